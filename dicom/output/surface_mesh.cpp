#include "dicom/output/surface_mesh.h"

#include "dicom/core/attributes.h"

namespace segsurf::dicom {
namespace {

std::span<const float> flat(const std::vector<Vec3f>& vectors) {
  return {vectors.front().data(), 3 * vectors.size()};
}

/// DICOM counts points from 1.
template <class Index>
std::vector<Index> index_list(const Mesh& mesh) {
  std::vector<Index> indices;
  indices.reserve(3 * mesh.triangles.size());
  for (const Triangle& triangle : mesh.triangles) {
    for (const std::uint32_t point : triangle) indices.push_back(static_cast<Index>(point + 1));
  }
  return indices;
}

void write_primitives(const Mesh& mesh, IndexLists lists, DcmItem& primitives) {
  for (const DcmTagKey& tag :
       {DCM_TriangleStripSequence, DCM_TriangleFanSequence, DCM_LineSequence, DCM_FacetSequence})
    put(primitives, tag, "");
  if (lists == IndexLists::retired_16_bit) {
    // GDCM takes the first list that is present, even if empty, so the long ones are left out.
    const auto indices = index_list<Uint16>(mesh);
    check(primitives.putAndInsertUint16Array(DCM_RETIRED_TrianglePointIndexList, indices.data(),
                                             indices.size()),
          "write triangles");
    put(primitives, DCM_RETIRED_EdgePointIndexList, "");
    put(primitives, DCM_RETIRED_VertexPointIndexList, "");
    return;
  }
  const auto indices = index_list<Uint32>(mesh);
  put(primitives, DCM_LongTrianglePointIndexList, "");
  check(find(primitives, DCM_LongTrianglePointIndexList)
            ->putUint32Array(indices.data(), indices.size()),
        "write triangles");
  put(primitives, DCM_LongEdgePointIndexList, "");
  put(primitives, DCM_LongVertexPointIndexList, "");
}

}  // namespace

void write_mesh(const Mesh& mesh, const PointDistances& distances, IndexLists lists,
                DcmItem& surface) {
  for (const DcmTagKey& tag : {DCM_SurfacePointsSequence, DCM_SurfacePointsNormalsSequence,
                               DCM_SurfaceMeshPrimitivesSequence})
    put(surface, tag, "");
  DcmItem& points = add_item(surface, DCM_SurfacePointsSequence);
  put_integer(points, DCM_NumberOfSurfacePoints, std::ssize(mesh.points_lps));
  put_floats(points, DCM_PointCoordinatesData, flat(mesh.points_lps));
  put_floats(points, DCM_MeanPointDistance, std::array{static_cast<float>(distances.mean_mm)});
  put_floats(points, DCM_MaximumPointDistance,
             std::array{static_cast<float>(distances.maximum_mm)});
  const Eigen::AlignedBox3f box = bounding_box(mesh);
  put_floats(points, DCM_PointsBoundingBoxCoordinates, flat({box.min(), box.max()}));
  if (!mesh.normals.empty()) {
    DcmItem& normals = add_item(surface, DCM_SurfacePointsNormalsSequence);
    put_integer(normals, DCM_NumberOfVectors, std::ssize(mesh.normals));
    put_integer(normals, DCM_VectorDimensionality, 3);
    put_floats(normals, DCM_VectorCoordinateData, flat(mesh.normals));
  }
  write_primitives(mesh, lists, add_item(surface, DCM_SurfaceMeshPrimitivesSequence));
}

}  // namespace segsurf::dicom

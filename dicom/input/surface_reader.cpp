#include "dicom/input/surface_reader.h"

#include <fmt/format.h>

#include <cstring>
#include <map>

#include "dicom/core/attributes.h"
#include "dicom/core/statements.h"
#include "dicom/core/uids.h"
#include "dicom/input/description.h"
#include "pipeline/base/errors.h"
#include "pipeline/mesh/measure.h"
#include "pipeline/mesh/operations.h"
#include "pipeline/mesh/partition.h"
#include "pipeline/mesh/polygon.h"

namespace segsurf::dicom {
namespace {

using Indices = std::vector<std::uint32_t>;

/// The values of a binary attribute, whichever VR its writer chose for them.
template <class T>
std::vector<T> binary_values(DcmItem& item, const DcmTagKey& tag, std::size_t multiple) {
  DcmElement* const element = find(item, tag);
  if (element == nullptr || element->getLength() == 0) return {};
  std::vector<T> values(element->getLength() / sizeof(T));
  if (!element->isLeaf() || element->getLength() % (sizeof(T) * multiple) != 0 ||
      element->getPartialValue(values.data(), 0, element->getLength()).bad()) {
    throw InputRefused(fmt::format("{} has {} bytes; expected a multiple of {}", name_of(tag),
                                   element->getLength(), sizeof(T) * multiple));
  }
  return values;
}

std::vector<Vec3f> read_vectors(DcmItem& item, const DcmTagKey& tag) {
  const auto values = binary_values<float>(item, tag, 3);
  std::vector<Vec3f> vectors;
  vectors.reserve(values.size() / 3);
  for (std::size_t i = 0; i < values.size(); i += 3) vectors.emplace_back(&values[i]);
  return vectors;
}

struct ListTags {
  DcmTagKey current;
  DcmTagKey retired;
};

Indices read_indices(DcmItem& item, const ListTags& tags, std::size_t multiple,
                     std::size_t points) {
  Indices indices = binary_values<std::uint32_t>(item, tags.current, multiple);
  const bool is_long = !indices.empty();
  if (!is_long) {
    const auto words = binary_values<std::uint16_t>(item, tags.retired, multiple);
    indices.assign(words.begin(), words.end());
  }
  for (std::uint32_t& index : indices) {
    if (index == 0 || index > points) {
      throw InputRefused(fmt::format("{} holds the index {}; expected 1 to {}",
                                     name_of(is_long ? tags.current : tags.retired), index,
                                     points));
    }
    --index;
  }
  return indices;
}

void read_primitives(DcmItem& primitives, StoredSurface& surface) {
  Mesh& mesh = surface.mesh;
  const std::size_t points = mesh.points_lps.size();
  const auto list_in = [&](DcmItem* item) {
    return read_indices(
        *item, {DCM_LongPrimitivePointIndexList, DCM_RETIRED_PrimitivePointIndexList}, 1, points);
  };
  surface.vertices =
      read_indices(primitives, {DCM_LongVertexPointIndexList, DCM_RETIRED_VertexPointIndexList}, 1,
                   points)
          .size();
  surface.edges =
      read_indices(primitives, {DCM_LongEdgePointIndexList, DCM_RETIRED_EdgePointIndexList}, 2,
                   points)
          .size() /
      2;
  for (DcmItem* const line : items(primitives, DCM_LineSequence))
    surface.lines += list_in(line).empty() ? 0 : 1;

  const Indices flat = read_indices(
      primitives, {DCM_LongTrianglePointIndexList, DCM_RETIRED_TrianglePointIndexList}, 3, points);
  for (std::size_t i = 0; i < flat.size(); i += 3)
    mesh.triangles.push_back({flat[i], flat[i + 1], flat[i + 2]});
  for (DcmItem* const item : items(primitives, DCM_TriangleStripSequence)) {
    const Indices strip = list_in(item);
    for (std::size_t i = 2; i < strip.size(); ++i) {
      // Every second triangle is turned over. A repeated point only joins two strips.
      const Triangle t{strip[i - 2 + i % 2], strip[i - 1 - i % 2], strip[i]};
      if (t[0] != t[1] && t[1] != t[2] && t[2] != t[0]) mesh.triangles.push_back(t);
    }
  }
  for (DcmItem* const item : items(primitives, DCM_TriangleFanSequence)) {
    const Indices fan = list_in(item);
    for (std::size_t i = 2; i < fan.size(); ++i)
      mesh.triangles.push_back({fan[0], fan[i - 1], fan[i]});
  }
  for (DcmItem* const item : items(primitives, DCM_FacetSequence))
    triangulate_polygon(mesh.points_lps, list_in(item), mesh.triangles);
}

void check_count(DcmItem& item, const DcmTagKey& tag, std::size_t actual,
                 std::vector<std::string>& false_claims) {
  const auto claimed = integer(item, tag, 0, UINT32_MAX);
  if (claimed && std::cmp_not_equal(*claimed, actual))
    false_claims.push_back(
        fmt::format("{} is {}, but there are {}", name_of(tag), *claimed, actual));
}

void read_points(DcmItem& item, StoredSurface& surface) {
  Mesh& mesh = surface.mesh;
  DcmItem* const points = first_item(item, DCM_SurfacePointsSequence);
  if (points != nullptr) mesh.points_lps = read_vectors(*points, DCM_PointCoordinatesData);
  const auto usable = [](const Vec3f& p) {
    return p.allFinite() && p.cwiseAbs().maxCoeff() < 1e9F;
  };
  if (mesh.points_lps.empty() || !std::ranges::all_of(mesh.points_lps, usable)) {
    throw InputRefused(fmt::format("{} is missing or out of range; expected finite coordinates",
                                   name_of(DCM_PointCoordinatesData)));
  }
  check_count(*points, DCM_NumberOfSurfacePoints, mesh.points_lps.size(), surface.false_claims);
  if (const auto corners = read_vectors(*points, DCM_PointsBoundingBoxCoordinates);
      corners.size() == 2) {
    const Vec3f slack = Vec3f::Constant(1e-3F);
    if (!Eigen::AlignedBox3f(corners[0].cwiseMin(corners[1]) - slack,
                             corners[0].cwiseMax(corners[1]) + slack)
             .contains(bounding_box(mesh))) {
      surface.false_claims.push_back(
          fmt::format("points lie outside {}", name_of(DCM_PointsBoundingBoxCoordinates)));
    }
  }
  DcmItem* const normals = first_item(item, DCM_SurfacePointsNormalsSequence);
  if (normals == nullptr) return;
  mesh.normals = read_vectors(*normals, DCM_VectorCoordinateData);
  check_count(*normals, DCM_NumberOfVectors, mesh.normals.size(), surface.false_claims);
  if (!mesh.normals.empty() && (mesh.normals.size() != mesh.points_lps.size() ||
                                !std::ranges::all_of(mesh.normals, usable))) {
    surface.false_claims.emplace_back("there is not one finite normal for each point");
    mesh.normals.clear();
  }
}

StoredSurface read_surface(DcmItem& item) {
  StoredSurface surface{.number = required_integer(item, DCM_SurfaceNumber, 0, INT32_MAX),
                        .colour = read_colour(item),
                        .finite_volume = raw_text(item, DCM_FiniteVolume),
                        .manifold = raw_text(item, DCM_Manifold),
                        .deviation = read_deviation(item)};
  try {
    read_points(item, surface);
    if (DcmItem* const primitives = first_item(item, DCM_SurfaceMeshPrimitivesSequence))
      read_primitives(*primitives, surface);
  } catch (const InputRefused& error) {
    throw InputRefused(fmt::format("cannot read surface {}: {}", surface.number, error.what()));
  }
  return surface;
}

StoredSegment read_segment(DcmItem& item, const Charset& charset,
                           std::map<std::int64_t, std::size_t>& index_of, SurfaceFile& file) {
  StoredSegment segment{required_integer(item, DCM_SegmentNumber, 0, 65535),
                        charset.text(item, DCM_SegmentLabel)};
  const std::vector<DcmItem*> references = items(item, DCM_ReferencedSurfaceSequence);
  check_count(item, DCM_SurfaceCount, references.size(), file.false_claims);
  for (DcmItem* const reference : references) {
    const int number = required_integer(*reference, DCM_ReferencedSurfaceNumber, 0, INT32_MAX);
    if (!index_of.contains(number)) {
      file.false_claims.push_back(fmt::format("segment {} refers to surface {}, which is not there",
                                              segment.number, number));
      continue;
    }
    segment.surfaces.push_back(index_of[number]);
    DcmItem* const algorithm =
        first_item(*reference, DCM_SegmentSurfaceGenerationAlgorithmIdentificationSequence);
    if (algorithm != nullptr && segment.surfaces.size() == 1) {
      segment.algorithm_name = raw_text(*algorithm, DCM_AlgorithmName);
      segment.algorithm_parameters = raw_text(*algorithm, DCM_AlgorithmParameters);
    }
    const std::vector<DcmItem*> sources =
        items(*reference, DCM_SegmentSurfaceSourceInstanceSequence);
    if (sources.empty()) continue;
    DcmItem* const source = sources.front();
    segment.last_source_instance = raw_text(*sources.back(), DCM_ReferencedSOPInstanceUID);
    segment.source_instance = raw_text(*source, DCM_ReferencedSOPInstanceUID);
    const std::vector<double> cited = numbers(*source, DCM_ReferencedSegmentNumber);
    if (cited.size() == 1 && cited[0] >= 0 && cited[0] <= 65535)
      segment.source_number = static_cast<int>(cited[0]);
  }
  return segment;
}

}  // namespace

SurfaceFile read_surfaces(DcmDataset& dataset) {
  if (const std::string sop_class = raw_text(dataset, DCM_SOPClassUID);
      sop_class != sop::kSurfaceSegmentation) {
    throw InputRefused(fmt::format("{} is {}; expected a Surface Segmentation",
                                   name_of(DCM_SOPClassUID), describe_sop_class(sop_class)));
  }
  SurfaceFile file;
  std::map<std::int64_t, std::size_t> index_of;
  const std::vector<DcmItem*> surfaces = items(dataset, DCM_SurfaceSequence);
  for (DcmItem* const item : surfaces) {
    const std::int64_t number = file.surfaces.emplace_back(read_surface(*item)).number;
    if (!index_of.emplace(number, index_of.size()).second) {
      throw InputRefused(fmt::format("{} {} occurs twice; expected each surface to have its own",
                                     name_of(DCM_SurfaceNumber), number));
    }
  }
  if (file.surfaces.empty())
    throw InputRefused(
        fmt::format("{} is missing or empty; expected a surface", name_of(DCM_SurfaceSequence)));
  check_count(dataset, DCM_NumberOfSurfaces, file.surfaces.size(), file.false_claims);
  const Charset charset(dataset);
  std::vector<bool> used(file.surfaces.size());
  for (DcmItem* const item : items(dataset, DCM_SegmentSequence)) {
    StoredSegment& segment =
        file.segments.emplace_back(read_segment(*item, charset, index_of, file));
    for (const std::size_t surface : segment.surfaces) {
      used[surface] = true;
      segment.is_renamed = has_new_label(*surfaces[surface]);
      if (!segment.source_number) segment.source_number = read_source_number(*surfaces[surface]);
    }
  }
  file.chosen_segments = read_list(SegmentList::chosen, dataset);
  file.outside_box = read_list(SegmentList::outside_box, dataset);
  if (DcmItem* const source = first_item(dataset, DCM_SourceInstanceSequence);
      source != nullptr && raw_text(dataset, DCM_ContentDescription).starts_with("Surfaces, "))
    file.corrected_instance = raw_text(*source, DCM_ReferencedSOPInstanceUID);
  file.dropped = read_list(SegmentList::dropped, dataset);
  for (std::size_t i = 0; i < used.size(); ++i) {
    if (!used[i])
      file.segments.push_back(
          {.label = fmt::format("Surface {}", file.surfaces[i].number), .surfaces = {i}});
  }
  return file;
}

Mesh whole_mesh(const SurfaceFile& file, const StoredSegment& segment) {
  Mesh mesh;
  for (const std::size_t surface : segment.surfaces) append(mesh, file.surfaces[surface].mesh);
  const Topology topology = analyse_topology(mesh);
  if (!topology.closed) return merge_equal_points(mesh);
  return topology.unused_points > 0 ? select_triangles(mesh, mesh.triangles) : mesh;
}

std::vector<Part> to_parts(const SurfaceFile& file) {
  std::vector<Part> parts;
  for (const StoredSegment& segment : file.segments) {
    Part part{segment.label, default_colour(segment.number)};
    for (const std::size_t surface : segment.surfaces) {
      append(part.mesh, file.surfaces[surface].mesh);
      part.colour = file.surfaces[surface].colour.value_or(part.colour);
    }
    if (!part.mesh.triangles.empty()) parts.push_back(std::move(part));
  }
  if (parts.empty()) throw InputRefused("it has only points and lines; expected triangles");
  return parts;
}

}  // namespace segsurf::dicom

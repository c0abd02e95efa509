#include "dicom/input/mesh_source.h"

#include <fmt/format.h>

#include "dicom/core/attributes.h"
#include "dicom/core/uids.h"
#include "pipeline/base/errors.h"
#include "pipeline/base/limits.h"
#include "pipeline/certify/inspect.h"
#include "pipeline/mesh/measure.h"
#include "pipeline/mesh/operations.h"

namespace segsurf::dicom {
namespace {

Grid grid_around(std::span<const Part> parts) {
  Eigen::AlignedBox3d box;
  for (const Part& part : parts) box.extend(bounding_box(part.mesh).cast<double>());
  const double voxel_mm = box.sizes().maxCoeff() / 120;
  if (!(voxel_mm >= kMinSpacingMm))
    throw InputRefused("the surfaces are under 0.12 mm across; expected millimetres");
  const Eigen::Array3i size = (box.sizes() / voxel_mm).array().cast<int>() + 8;
  return make_regular_grid({size.x(), size.y(), size.z()}, Vec3::Constant(voxel_mm),
                           box.min() - Vec3::Constant(3.37 * voxel_mm));
}

/// The voxels that a surface encloses, or else those of its points.
Mask mask_of(const Mesh& mesh, const Grid& grid) {
  if (analyse_topology(mesh).closed) {
    if (Mask inside = enclosed_voxels(mesh, grid); !inside.empty()) return inside;
  }
  std::vector<Run> runs;
  for (const Vec3f& point : mesh.points_lps) {
    const Eigen::Array3i at =
        ((point.cast<double>() - grid.origins_lps.front()) / grid.across_mm.x())
            .array()
            .round()
            .cast<int>();
    runs.push_back({at.z(), at.y(), at.x(), at.x() + 1});
  }
  return Mask(std::move(runs));
}

}  // namespace

Source make_mesh_source(std::vector<Part> parts, DcmDataset* reference) {
  const Grid grid = grid_around(parts);
  std::vector<LabelledMask> masks;
  for (Part& part : parts) {
    part.mesh = merge_equal_points(part.mesh);
    masks.push_back({static_cast<int>(masks.size()) + 1,
                     mask_of(part.mesh, grid),
                     {.label = part.label, .colour = part.colour}});
  }
  Source source = make_source(grid, std::move(masks), {}, reference);
  for (std::size_t i = 0; i < parts.size(); ++i)
    source.segmentation.segments[i].surface = std::make_shared<Mesh>(std::move(parts[i].mesh));
  if (reference != nullptr && raw_text(*reference, DCM_SOPClassUID) == sop::kSurfaceSegmentation) {
    source.cited = {{sop::kSurfaceSegmentation, raw_text(*reference, DCM_SOPInstanceUID),
                     raw_text(*reference, DCM_SeriesInstanceUID)}};
  }
  source.warnings.push_back(fmt::format(
      "the input has no voxels; figures are against ones of {:.3g} mm", grid.across_mm.x()));
  return source;
}

}  // namespace segsurf::dicom

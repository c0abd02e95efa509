#include "dicom/input/image_series.h"

#include <fmt/format.h>

#include "dicom/input/images.h"
#include "dicom/input/volume_source.h"
#include "pipeline/base/errors.h"

namespace segsurf::dicom {
namespace {

double widest_gap_mm(const Grid& grid) {
  double widest = 0;
  for (int plane = 1; plane < grid.planes(); ++plane) {
    widest =
        std::max(widest, grid.normal().dot(grid.origins_lps[plane] - grid.origins_lps[plane - 1]));
  }
  return widest;
}

}  // namespace

Source segment_series(const std::filesystem::path& folder, const ThresholdOptions& options,
                      const LabelTable& labels) {
  std::vector<ImageFile> files;
  for (const std::filesystem::path& path : list_files(folder))
    files.push_back({path.filename(), [path] { return ByteReader(path); }});
  Images images = read_images(files);
  ImageVolume& volume = images.volume;
  std::vector<LabelledMask> masks{
      {1, threshold({volume.values.data(), volume.values.size()}, volume.grid, options)}};
  if (masks[0].mask.empty())
    throw InputRefused(
        fmt::format("nothing is segmented: no voxel is within {}:{}", options.low, options.high));
  masks[0].terms.label = fmt::format("Threshold {}:{}", options.low, options.high);
  masks[0].terms.description = masks[0].terms.label;
  for (const Vec3& seed : options.seeds_lps)
    masks[0].terms.description += fmt::format(", grown from {}", fmt::join(seed, ","));
  masks[0].terms.algorithm_type = "SEMIAUTOMATIC";
  Source source =
      make_source(std::move(volume.grid), std::move(masks), labels, images.header.get());
  source.cited = std::move(images.instances);
  const Grid& grid = source.segmentation.grid;
  if (widest_gap_mm(grid) > 1.5 * grid.pitch_mm()) {
    source.warnings.push_back(
        fmt::format("slices are {:.3g} mm apart, but some {:.3g} mm; images may be missing",
                    grid.pitch_mm(), widest_gap_mm(grid)));
  }
  return source;
}

}  // namespace segsurf::dicom

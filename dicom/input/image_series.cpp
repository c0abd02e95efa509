#include "dicom/input/image_series.h"

#include <fmt/format.h>

#include "dicom/core/attributes.h"
#include "dicom/input/image_folder.h"
#include "dicom/input/volume_source.h"
#include "pipeline/base/errors.h"
#include "pipeline/volume/pitch.h"

namespace segsurf::dicom {
namespace {

/// Each image stands for half of the gap on each side, so a missing one is bridged. That is told,
/// and refused where the bridge would be mostly invention.
void check_for_missing_images(const Grid& grid, std::vector<std::string>& warnings) {
  constexpr double kWidestBridge = 4.5;
  std::vector<double> gaps;
  for (int plane = 2; plane + 1 < grid.planes(); ++plane)
    gaps.push_back(grid.normal().dot(grid.origins_lps[plane] - grid.origins_lps[plane - 1]));
  for (std::size_t i = 0; gaps.size() > 1 && i < gaps.size(); ++i) {
    const double beside = std::max(i > 0 ? gaps[i - 1] : 0, i + 1 < gaps.size() ? gaps[i + 1] : 0);
    if (gaps[i] <= std::max(kWidestBridge * beside, pitch::kWidestMm)) continue;
    throw InputRefused(fmt::format(
        "images are missing: there is a gap of {:.4g} mm among slices {:.3g} mm apart; fetch the "
        "whole series, or put each part in a folder of its own",
        gaps[i], beside));
  }
  if (gaps.empty() || std::ranges::max(gaps) <= 1.5 * std::ranges::min(gaps)) return;
  warnings.push_back(fmt::format("slices are {:.3g} to {:.3g} mm apart; images may be missing",
                                 std::ranges::min(gaps), std::ranges::max(gaps)));
}

}  // namespace

Source segment_series(const std::filesystem::path& folder, const ThresholdOptions& options,
                      const LabelTable& labels, const std::string& series) {
  const ImageFolder found(folder);
  const FoundSeries& chosen = found.slices(series);
  Images images = read_images(chosen.files);
  std::vector<std::string> warnings;
  if (std::string others = found.passed_over(chosen); !others.empty())
    warnings.push_back(std::move(others));
  if (images.copies > 0)
    warnings.push_back(
        fmt::format("passed over images that are copies of others: {}", images.copies));
  if (raw_text(*images.header, DCM_LossyImageCompression) == "01")
    warnings.emplace_back("the images were compressed with loss, which may have moved their edges");
  if (chosen.frames == 1)
    warnings.emplace_back("it is a single image; for its series, name the folder");
  if (!images.alternating.empty()) {
    warnings.push_back(fmt::format(
        "by {} its slices alternate between acquisitions, and are taken as one scan; if the "
        "patient moved or the contrast changed between them, export one by itself",
        images.alternating));
  }
  check_for_missing_images(images.volume.grid, warnings);

  const std::span values(images.volume.values.data(), images.volume.values.size());
  std::vector<LabelledMask> masks{threshold_mask(values, images.volume.grid, options)};
  if (masks[0].mask.empty()) throw nothing_within(values, options);
  Source source =
      make_source(std::move(images.volume.grid), std::move(masks), labels, images.header.get());
  source.cited = std::move(images.instances);
  source.warnings.insert(source.warnings.begin(), warnings.begin(), warnings.end());
  return source;
}

Source segment_series(const std::filesystem::path& folder, const ThresholdOptions& options,
                      const LabelTable& labels) {
  return segment_series(folder, options, labels, {});
}

}  // namespace segsurf::dicom

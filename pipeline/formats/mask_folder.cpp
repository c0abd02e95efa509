#include "pipeline/formats/mask_folder.h"

#include <fmt/format.h>

#include <set>

#include "pipeline/base/folders.h"
#include "pipeline/base/limits.h"
#include "pipeline/base/text.h"
#include "pipeline/formats/file_kind.h"

namespace segsurf {
namespace {

namespace fs = std::filesystem;

enum class IfEmpty { refuse, keep };

VolumeMasks masks_in_file(const fs::path& path, const std::optional<ThresholdOptions>& threshold,
                          const LabelTable& labels, IfEmpty if_empty) {
  VolumeFile file = read_volume_file(path);
  VolumeMasks found{file.grid, {}, std::move(file.warnings)};
  if (!threshold) {
    found.masks = split_labels(file, labels, found.warnings);
    return found;
  }
  Buffer<float> buffer = values_by_plane(file);
  file.values = {};
  const std::span values(buffer.data(), buffer.size());
  found.masks.push_back(threshold_mask(values, found.grid, *threshold));
  if (found.masks[0].mask.empty() && if_empty == IfEmpty::refuse)
    throw nothing_within(values, *threshold);
  // Interpolation overshoots, and what is above 1 is then the very core of the organ.
  const auto is_over_one = [](float value) { return value > 1.000001F; };
  if (threshold->high == 1 && threshold->low < 1 && std::ranges::any_of(values, is_over_one)) {
    found.warnings.push_back(fmt::format(
        "voxels with values over 1 are left out; --threshold {}: takes them too", threshold->low));
  }
  return found;
}

/// Whether all voxels agree to a hundredth of their size. The grids are regular, so the corners
/// tell.
bool is_same_grid(const Grid& a, const Grid& b) {
  if (a.columns != b.columns || a.rows != b.rows || a.planes() != b.planes()) return false;
  const double slack_mm = 0.01 * std::min({a.across_mm.norm(), a.down_mm.norm(), a.pitch_mm()});
  for (unsigned corner = 0; corner < 8; ++corner) {
    const Voxel voxel{(corner & 1U) != 0 ? a.columns : 0, (corner & 2U) != 0 ? a.rows : 0,
                      (corner & 4U) != 0 ? a.planes() - 1 : 0};
    if ((a.centre_lps(voxel) - b.centre_lps(voxel)).norm() > slack_mm) return false;
  }
  return true;
}

std::vector<fs::path> list_mask_files(const fs::path& folder, std::vector<std::string>& warnings) {
  const FolderTree tree = list_tree(folder);
  std::vector<fs::path> files;
  std::size_t nested = 0;
  std::size_t others = 0;
  for (const fs::path& path : tree.files) {
    const bool is_volume = is_volume_file(path);
    if (is_volume && path.lexically_relative(folder).has_parent_path()) {
      ++nested;
    } else if (is_volume && !holds_voxels_of_another(path)) {
      files.push_back(path);
    } else if (!holds_voxels_of_another(path)) {
      ++others;
    }
  }
  if (files.empty()) {
    throw InputRefused(
        fmt::format("the folder holds no NIfTI, NRRD, MetaImage or FreeSurfer files{}",
                    nested > 0 ? "; name the subfolder that does" : ""));
  }
  if (nested > 0)
    warnings.push_back(fmt::format("volumes in subfolders are not combined: {}", nested));
  if (others > 0)
    warnings.push_back(fmt::format("passed over files that are no volumes: {}", others));
  return files;
}

}  // namespace

VolumeMasks read_volume_masks(const fs::path& path,
                              const std::optional<ThresholdOptions>& threshold,
                              const LabelTable& labels) {
  return masks_in_file(path, threshold, labels, IfEmpty::refuse);
}

VolumeMasks combine_mask_files(const fs::path& folder,
                               const std::optional<ThresholdOptions>& threshold) {
  VolumeMasks all;
  const std::vector<fs::path> files = list_mask_files(folder, all.warnings);
  std::set<std::string> warnings;
  for (const fs::path& path : files) {
    VolumeMasks own;
    try {
      own = masks_in_file(path, threshold, {}, IfEmpty::keep);
      if (all.masks.empty()) all.grid = own.grid;
      if (!is_same_grid(all.grid, own.grid)) {
        throw InputRefused(fmt::format(
            "its grid is not that of {}; masks to combine must come from one scan, uncropped",
            in_quotes(files.front().filename().string())));
      }
    } catch (const InputRefused& error) {
      throw InputRefused(
          fmt::format("in {}: {}", in_quotes(path.filename().string()), error.what()));
    }
    warnings.insert(own.warnings.begin(), own.warnings.end());
    if (own.masks.empty()) own.masks.emplace_back();
    const std::string name = decode_text_file(plain_stem(path));
    for (LabelledMask& mask : own.masks) {
      // A file of one mask may carry the table of a whole model, in which 1 is another organ.
      // Such a table has no codes; a segment that has some was described for itself.
      if (own.masks.size() == 1 && mask.terms.label != name && !mask.terms.type.complete())
        mask.terms = {.description = threshold ? mask.terms.description : ""};
      if (own.masks.size() == 1) mask.terms.label = name;
      if (mask.terms.label.empty()) mask.terms.label = fmt::format("{} {}", name, mask.value);
      mask.value = static_cast<int>(all.masks.size()) + 1;
      all.masks.push_back(std::move(mask));
    }
    if (all.masks.size() > kMaxSegments)
      throw InputRefused(
          fmt::format("it has more than {} masks, which is the limit", kMaxSegments));
  }
  all.warnings.insert(all.warnings.end(), warnings.begin(), warnings.end());
  return all;
}

}  // namespace segsurf

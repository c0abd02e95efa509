#include "pipeline/formats/label_volume.h"

#include <fmt/format.h>

#include <cmath>

#include "pipeline/base/errors.h"
#include "pipeline/base/limits.h"
#include "pipeline/base/text.h"
#include "pipeline/formats/anatomy.h"
#include "pipeline/formats/label_table.h"
#include "pipeline/formats/soft_map.h"
#include "pipeline/volume/value_cuts.h"
#include "pipeline/volume/value_runs.h"

namespace segsurf {
namespace {

/// By layer and value.
using RunsByLabel = std::map<std::pair<int, int>, std::vector<Run>>;

constexpr std::string_view kThresholdAdvice =
    "If it is an image or a probability map, give --threshold LOW:HIGH";

/// Turns stored values into labels, and remembers what it had to forgive.
class LabelRounder {
 public:
  /// Labels that were stretched over a byte come back within half a step.
  explicit LabelRounder(double value_step) : slack_(0.01 + std::min(0.2, value_step / 2)) {}

  int label_of(double value) {
    if (std::isnan(value)) {
      has_nan_ = true;
      return 0;
    }
    const double label = std::round(value);
    if (!(label >= 0 && label <= INT32_MAX && std::abs(value - label) <= slack_)) {
      throw InputRefused(fmt::format(
          "it holds the value {:.6g}; expected labels, which are whole numbers from 0 up. {}",
          value, kThresholdAdvice));
    }
    farthest_ = std::max(farthest_, std::abs(value - label));
    return static_cast<int>(label);
  }

  void report(std::vector<std::string>& warnings) const {
    if (has_nan_) warnings.emplace_back("voxels that are NaN are taken as background");
    if (farthest_ > 0)
      warnings.push_back(fmt::format("values were rounded to labels, by up to {:.2g}", farthest_));
  }

 private:
  double slack_;
  double farthest_ = 0;
  bool has_nan_ = false;
};

template <class Value>
RunsByLabel find_runs(const VolumeFile& file, LabelRounder& rounder) {
  const Grid& grid = file.grid;
  const std::size_t pixels = static_cast<std::size_t>(grid.rows) * grid.columns;
  RunsByLabel result;
  std::size_t count = 0;
  const auto add = [&](int layer, int label, const Run& run) {
    std::vector<Run>& runs = result[{layer, label}];
    if (!runs.empty() && runs.back().plane == run.plane && runs.back().row == run.row &&
        runs.back().end == run.begin) {
      runs.back().end = run.end;
      return;
    }
    runs.push_back(run);
    if (++count <= kMaxRuns && result.size() <= kMaxSegments) return;
    throw InputRefused(
        fmt::format("it has more than {} labels or {} runs of voxels, which are the limits. {}",
                    kMaxSegments, kMaxRuns, kThresholdAdvice));
  };
  std::vector<Value> slice(pixels);
  for (int plane = 1; plane + 1 < grid.planes(); ++plane) {
    const Value* const stored =
        reinterpret_cast<const Value*>(file.values.data()) + file.start_of(plane) * file.layers;
    for (int layer = 0; layer < file.layers; ++layer) {
      for (std::size_t i = 0; file.layers > 1 && i < pixels; ++i)
        slice[i] = stored[i * file.layers + layer];
      for_value_runs(file.layers > 1 ? slice.data() : stored, {plane, grid.rows, grid.columns},
                     [&](Value value, const Run& run) {
                       if (value == 0) return;
                       const int label = rounder.label_of(static_cast<double>(value));
                       if (label != 0) add(layer, label, run);
                     });
    }
  }
  return result;
}

/// Slicer writes "context~category~type~modifier~context~region~modifier", each code as
/// "scheme^value^meaning".
void read_terminology(std::string_view tags, SegmentTerms& terms) {
  for (const std::string_view tag : split(tags, '|')) {
    const auto entries = split(tag, '~');
    if (!tag.starts_with("TerminologyEntry:") || entries.size() != 7) continue;
    const auto code = [&](std::size_t i) {
      const auto parts = split(entries[i], '^');
      return parts.size() == 3
                 ? Code{std::string(parts[1]), std::string(parts[0]), std::string(parts[2])}
                 : Code{};
    };
    terms.category = code(1);
    terms.type = code(2);
    terms.type_modifier = code(3);
    terms.region = code(5);
    terms.region_modifier = code(6);
  }
}

std::optional<Colour> read_colour(std::string_view text) {
  const auto parts = split(trim(text), ' ');
  Rgb rgb{};
  for (std::size_t i = 0; i < 3; ++i) {
    rgb[i] = parts.size() == 3 ? parse_number(parts[i]).value_or(-1) : -1;
    if (rgb[i] < 0 || rgb[i] > 1) return {};
  }
  return to_colour(rgb);
}

std::vector<LabelledMask> slicer_segments(const VolumeFile& file, RunsByLabel& runs) {
  std::vector<LabelledMask> result;
  for (int i = 0; file.fields.contains(fmt::format("Segment{}_ID", i)); ++i) {
    const auto field = [&](std::string_view name) {
      const auto found = file.fields.find(fmt::format("Segment{}_{}", i, name));
      return found == file.fields.end() ? std::string() : found->second;
    };
    const auto number = [&](std::string_view name, int otherwise) {
      return static_cast<int>(
          std::clamp(parse_number(field(name)).value_or(otherwise), -1.0, 1.0 * INT32_MAX));
    };
    // Files from before shared layers have one for each segment.
    const std::pair key{number("Layer", file.layers > 1 ? i : 0), number("LabelValue", 1)};
    LabelledMask& segment =
        result.emplace_back(LabelledMask{key.second, Mask(std::move(runs[key]))});
    runs.erase(key);
    segment.terms.label = field("Name");
    segment.terms.colour = read_colour(field("Color"));
    read_terminology(field("Tags"), segment.terms);
    // Slicer calls every new segment Tissue. Its name may say more.
    const bool is_tissue =
        segment.terms.type.value == "85756007" || segment.terms.type.value == "T-D0050";
    if (is_tissue && recognise_anatomy(segment.terms.label))
      segment.terms.category = segment.terms.type = {};
  }
  return result;
}

void name_from_header(const VolumeFile& file, std::span<LabelledMask> masks,
                      std::vector<std::string>& warnings) {
  LabelTable table;
  try {
    table = parse_caret_labels(decode_text_file(file.label_table));
  } catch (const InputRefused& error) {
    warnings.push_back(fmt::format("the label table in its header is not used: {}", error.what()));
  }
  for (LabelledMask& mask : masks) {
    if (!table.terms.contains(mask.value)) continue;
    mask.terms = table.terms.at(mask.value);
    // TotalSegmentator deals out a few bright colours in turn. An organ's own is better.
    if (recognise_anatomy(mask.terms.label)) mask.terms.colour.reset();
  }
}

}  // namespace

std::vector<LabelledMask> split_labels(const VolumeFile& file, const LabelTable& named,
                                       std::vector<std::string>& warnings) {
  const bool is_from_slicer = file.fields.contains("Segment0_ID");
  if (file.layers > 1 && !is_from_slicer) {
    throw InputRefused(fmt::format(
        "it has {} values for each voxel; expected one label, or 3D Slicer's layers", file.layers));
  }
  LabelRounder rounder(file.value_step);
  RunsByLabel runs = visit_value_type(
      file.type, [&]<class Value>(Value) { return find_runs<Value>(file, rounder); });
  rounder.report(warnings);
  std::vector<LabelledMask> result = slicer_segments(file, runs);
  for (auto& [key, own] : runs) result.push_back({key.second, Mask(std::move(own))});
  if (!file.label_table.empty()) name_from_header(file, result, warnings);
  const auto has_name = [&named](const LabelledMask& mask) {
    return !mask.terms.label.empty() || named.terms.contains(mask.value);
  };
  if (is_from_slicer || std::ranges::all_of(result, has_name)) return result;
  const std::string values = fmt::format("its {} values from {} to {}", result.size(),
                                         result.front().value, result.back().value);
  if (are_grey_levels(result)) {
    throw InputRefused(fmt::format(
        "{} look like grey levels, not labels. {}; if they are labels, name them with --labels",
        values, kThresholdAdvice));
  }
  if (may_be_grey_levels(result))
    warnings.push_back(fmt::format("{} are taken as labels. {}", values, kThresholdAdvice));
  return result;
}

std::vector<LabelledMask> split_labels(const VolumeFile& file) {
  std::vector<std::string> unread;
  return split_labels(file, {}, unread);
}

LabelledMask threshold_mask(std::span<float> values, const Grid& grid,
                            const ThresholdOptions& options) {
  LabelledMask found{1, threshold(values, grid, options)};
  found.cuts =
      std::make_shared<const EdgeCuts>(cuts_at_threshold(values, grid, found.mask, options));
  found.terms.label = fmt::format("Threshold {}:{}", options.low, options.high);
  found.terms.description = found.terms.label;
  for (const Vec3& seed : options.seeds_lps)
    found.terms.description += fmt::format(", grown from {}", fmt::join(seed, ","));
  found.terms.algorithm_type = "SEMIAUTOMATIC";
  return found;
}

InputRefused nothing_within(std::span<const float> values, const ThresholdOptions& options) {
  float least = INFINITY;
  float most = -INFINITY;
  for (const float value : values) {
    if (!std::isfinite(value)) continue;  // Padding.
    least = std::fmin(least, value);
    most = std::fmax(most, value);
  }
  if (least > most)
    return InputRefused("nothing is segmented: every voxel is padding, or no number");
  return InputRefused(fmt::format(
      "nothing is segmented: no voxel is within {}:{}; its values run from {:.6g} to {:.6g}",
      options.low, options.high, least, most));
}

}  // namespace segsurf

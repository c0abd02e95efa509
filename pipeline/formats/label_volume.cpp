#include "pipeline/formats/label_volume.h"

#include <fmt/format.h>

#include <cmath>

#include "pipeline/base/errors.h"
#include "pipeline/base/limits.h"
#include "pipeline/base/text.h"
#include "pipeline/volume/value_runs.h"

namespace segsurf {
namespace {

/// By layer and value.
using RunsByLabel = std::map<std::pair<int, int>, std::vector<Run>>;

template <class Value>
RunsByLabel find_runs(const VolumeFile& file) {
  const Grid& grid = file.grid;
  const std::size_t pixels = static_cast<std::size_t>(grid.rows) * grid.columns;
  RunsByLabel result;
  std::size_t count = 0;
  std::vector<Value> slice(pixels);
  for (int plane = 1; plane + 1 < grid.planes(); ++plane) {
    const Value* const stored =
        reinterpret_cast<const Value*>(file.values.data()) +
        (file.reversed ? grid.planes() - 2 - plane : plane - 1) * pixels * file.layers;
    for (int layer = 0; layer < file.layers; ++layer) {
      for (std::size_t i = 0; file.layers > 1 && i < pixels; ++i)
        slice[i] = stored[i * file.layers + layer];
      for_value_runs(
          file.layers > 1 ? slice.data() : stored, {plane, grid.rows, grid.columns},
          [&](Value stored_value, const Run& run) {
            const auto value = static_cast<double>(stored_value);
            if (value == 0) return;
            if (!(value > 0 && value <= INT32_MAX) || value != std::floor(value)) {
              throw InputRefused(fmt::format(
                  "it holds the value {}; expected labels, which are whole numbers from 0 up",
                  value));
            }
            result[{layer, static_cast<int>(value)}].push_back(run);
            if (++count > kMaxRuns || result.size() > kMaxSegments) {
              throw InputRefused(
                  fmt::format("it has more than {} labels or {} runs of voxels, which are the "
                              "limits; it may be an image",
                              kMaxSegments, kMaxRuns));
            }
          });
    }
  }
  return result;
}

RunsByLabel find_runs_of_any_type(const VolumeFile& file) {
  constexpr std::array kByType{find_runs<std::uint8_t>,  find_runs<std::int8_t>,
                               find_runs<std::uint16_t>, find_runs<std::int16_t>,
                               find_runs<std::uint32_t>, find_runs<std::int32_t>,
                               find_runs<std::uint64_t>, find_runs<std::int64_t>,
                               find_runs<float>,         find_runs<double>};
  return kByType.at(static_cast<std::size_t>(file.type))(file);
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
  }
  return result;
}

}  // namespace

std::vector<LabelledMask> split_labels(const VolumeFile& file) {
  if (file.layers > 1 && !file.fields.contains("Segment0_ID")) {
    throw InputRefused(fmt::format(
        "it has {} values for each voxel; expected one label, or 3D Slicer's layers", file.layers));
  }
  RunsByLabel runs = find_runs_of_any_type(file);
  std::vector<LabelledMask> result = slicer_segments(file, runs);
  for (auto& [key, own] : runs) result.push_back({key.second, Mask(std::move(own))});
  return result;
}

}  // namespace segsurf

#include "cli/inputs.h"

#include <fmt/format.h>

#include <mutex>

#include "cli/failure.h"
#include "config/environment.h"
#include "config/load.h"
#include "config/values.h"
#include "dicom/core/uids.h"
#include "pipeline/base/text.h"
#include "pipeline/formats/file_kind.h"
#include "pipeline/formats/mask_folder.h"
#include "pipeline/formats/mesh_file.h"
#include "server/services/routing/segment_choice.h"

namespace segsurf::cli {
namespace {

using config::ConfigError;

ThresholdOptions parse_threshold(const InputArguments& arguments) {
  const auto ends = split(arguments.threshold, ':');
  const auto end = [](std::string_view text, double open) {
    return text.empty() ? open : parse_number(text);
  };
  const auto low = end(ends.front(), -HUGE_VAL);
  const auto high = end(ends.back(), HUGE_VAL);
  if (ends.size() != 2 || !low || !high || *low > *high) {
    throw ConfigError(
        fmt::format("--threshold is {}; expected LOW:HIGH with LOW at most HIGH, such as 200:3000",
                    in_quotes(arguments.threshold)));
  }
  ThresholdOptions options{*low, *high};
  for (const std::string& seed : arguments.seeds) {
    const auto parts = split(seed, ',');
    Vec3& point = options.seeds_lps.emplace_back();
    for (int axis = 0; axis < 3; ++axis) {
      const auto value = parts.size() == 3 ? parse_number(parts[axis]) : std::nullopt;
      if (!value)
        throw ConfigError(
            fmt::format("--seed is {}; expected X,Y,Z in millimetres", in_quotes(seed)));
      point[axis] = *value;
    }
  }
  return options;
}

config::Patterns parse_segment_patterns(std::span<const std::string> options) {
  config::Patterns patterns;
  for (const std::string& option : options) {
    for (const std::string_view part : split(option, ',')) {
      const std::string_view pattern = trim(part);
      if (pattern.empty() || pattern == "!") {
        throw ConfigError(
            fmt::format("--segments is {}; expected labels such as 'liver,kidney*,!*cyst*'",
                        in_quotes(option)));
      }
      const bool is_negated = pattern.starts_with('!');
      (is_negated ? patterns.unwanted : patterns.wanted)
          .emplace_back(pattern.substr(is_negated ? 1 : 0));
    }
  }
  return patterns;
}

void check_input_options(const InputArguments& arguments) {
  const bool is_folder = std::filesystem::is_directory(arguments.input);
  const bool has_threshold = !arguments.threshold.empty();
  const bool is_mesh = is_mesh_file(arguments.input);
  const bool has_volumes =
      is_volume_file(arguments.input) || arguments.combine || (is_folder && !has_threshold);
  const auto require = [](bool holds, const char* otherwise) {
    if (!holds) throw ConfigError(otherwise);
  };
  require(is_folder || !arguments.combine,
          "--combine needs a folder that holds a mask for each segment");
  require(has_threshold || arguments.seeds.empty(), "--seed needs --threshold");
  require(!arguments.combine || (arguments.labels.empty() && arguments.seeds.empty()),
          "--combine names the segments after their files, and takes neither --labels nor --seed");
  if (has_threshold) {
    const std::string sop_class =
        reading(arguments.input, [&] { return sop_class_of(arguments.input).value_or(""); });
    require(!is_mesh && !dicom::is_input_class(sop_class) &&
                sop_class != dicom::sop::kSurfaceSegmentation,
            "--threshold is for images and volumes; a fractional SEG takes --set "
            "fractional_threshold=0.5");
  }
  require(arguments.reference.empty() || has_volumes || is_mesh,
          "--reference is for label volumes and meshes; a DICOM input keeps its own patient");
  require(arguments.labels.empty() || has_volumes || has_threshold,
          "--labels is for NIfTI, NRRD, MetaImage, FreeSurfer and --threshold");
  require(arguments.series.empty() || !arguments.reference.empty() || !arguments.images.empty() ||
              (has_threshold && !has_volumes),
          "--series picks among DICOM images, for --threshold or --reference, or for --images");
}

}  // namespace

InputReader::InputReader(const InputArguments& arguments)
    : options_{.series = arguments.series, .combine = arguments.combine},
      segments_(parse_segment_patterns(arguments.segments)) {
  if (!arguments.threshold.empty()) options_.threshold = parse_threshold(arguments);
  check_input_options(arguments);
  if (!arguments.reference.empty())
    reading(arguments.reference,
            [&] { options_.reference.emplace(arguments.reference, arguments.series); });
  if (!arguments.labels.empty())
    options_.labels =
        reading(arguments.labels, [&] { return conversion::read_label_file(arguments.labels); });
}

dicom::Source InputReader::read(const std::filesystem::path& input, const Profile& profile,
                                std::span<const int> numbers) const {
  return conversion::read_any_input(
      input, profile, options_, [&](dicom::Source& source) { choose_segments(numbers, source); });
}

void InputReader::choose_segments(std::span<const int> numbers, dicom::Source& source) const {
  if (segments_.wanted.empty() && segments_.unwanted.empty())
    return source.choose_segments(numbers);
  std::vector<std::string_view> labels;
  labels.reserve(source.segmentation.segments.size());
  for (const Segment& segment : source.segmentation.segments) labels.emplace_back(segment.label);
  std::string first_miss;
  for (const std::string& pattern : segments_.wanted) {
    if (!server::pick_segments({{pattern}}, source).empty()) continue;
    source.warnings.push_back("--segments: " +
                              printable(config::unknown_name("segment", pattern, labels)));
    if (first_miss.empty()) first_miss = source.warnings.back();
  }
  const std::vector<int> picked = server::pick_segments(segments_, source);
  if (picked.empty())
    throw InputRefused(first_miss.empty() ? "--segments leaves out every segment" : first_miss);
  if (picked.size() < labels.size()) source.choose_segments(picked);
}

std::filesystem::path config_file(const std::filesystem::path& named) {
  return named.empty() ? config::default_file() : named;
}

config::Config load_config(const std::filesystem::path& named) {
  const std::filesystem::path file = config_file(named);
  if (file.empty()) return {};
  // Only the first load comes before any thread has started.
  static std::once_flag first;
  std::call_once(first, [&file] { config::Environment(file).export_for_postgres(); });
  return config::load(file);
}

}  // namespace segsurf::cli

#include "cli/inputs.h"

#include <fmt/format.h>

#include "cli/failure.h"
#include "config/load.h"
#include "config/values.h"
#include "dicom/core/attributes.h"
#include "dicom/core/uids.h"
#include "dicom/input/image_series.h"
#include "dicom/input/images.h"
#include "dicom/input/mesh_source.h"
#include "dicom/input/surface_reader.h"
#include "pipeline/base/limits.h"
#include "pipeline/base/text.h"
#include "pipeline/formats/file_kind.h"
#include "pipeline/formats/label_table.h"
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

LabelTable read_label_file(const std::filesystem::path& path) {
  if (!std::filesystem::is_regular_file(path)) throw InputRefused("it is not a regular file");
  if (const auto size = std::filesystem::file_size(path); size > kMaxLabelTableBytes)
    throw InputRefused(fmt::format("it has {} bytes; the limit is {}", size, kMaxLabelTableBytes));
  return parse_label_table(read_file(path));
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

/// For a file that no reader takes.
InputRefused unreadable_kind(const std::filesystem::path& input) {
  if (std::filesystem::is_directory(input))
    return InputRefused("it is a folder; give --threshold for images, or --combine for masks");
  if (!std::filesystem::is_regular_file(input)) return InputRefused("it is not a regular file");
  const FileKind kind = identify_file(input);
  if (kind == FileKind::zip)
    return InputRefused(
        "it is a ZIP file; give --threshold LOW:HIGH if it holds images, else unpack it");
  if (kind == FileKind::other_gzip) return InputRefused("it is packed with gzip; unpack it first");
  if (holds_voxels_of_another(input) || plain_extension(input) == ".img")
    return InputRefused("it holds bare voxels; name the .hdr, .mhd or .nhdr that belongs to it");
  return InputRefused(
      fmt::format("it is {}not a DICOM file, nor NIfTI, NRRD, MetaImage, FreeSurfer, PLY or STL",
                  std::filesystem::is_empty(input) ? "empty, and so " : ""));
}

}  // namespace

InputReader::InputReader(const InputArguments& arguments)
    : series_(arguments.series),
      combines_(arguments.combine),
      segments_(parse_segment_patterns(arguments.segments)) {
  if (!arguments.threshold.empty()) threshold_ = parse_threshold(arguments);
  check_input_options(arguments);
  if (!arguments.reference.empty())
    reading(arguments.reference, [&] { reference_.emplace(arguments.reference, series_); });
  if (!arguments.labels.empty())
    labels_ = reading(arguments.labels, [&] { return read_label_file(arguments.labels); });
}

dicom::Source InputReader::read(const std::filesystem::path& input, const Profile& profile,
                                std::span<const int> numbers) const {
  if (std::optional<dicom::Source> source = read_whole(input, profile)) {
    choose_segments(numbers, *source);
    if (reference_) reference_->check_extent(*source);
    return std::move(*source);
  }
  if (!sop_class_of(input)) throw unreadable_kind(input);
  dicom::DicomFile file(input);
  dicom::Source source = dicom::describe_source(file);
  choose_segments(numbers, source);
  dicom::read_masks(file, profile, source);
  return source;
}

std::optional<dicom::Source> InputReader::read_whole(const std::filesystem::path& input,
                                                     const Profile& profile) const {
  DcmDataset* const reference = reference_ ? reference_->header().get() : nullptr;
  if (combines_ || is_volume_file(input)) {
    VolumeMasks found = combines_ ? combine_mask_files(input, threshold_)
                                  : read_volume_masks(input, threshold_, labels_);
    dicom::Source source =
        dicom::make_source(std::move(found.grid), std::move(found.masks), labels_, reference);
    source.warnings.insert(source.warnings.begin(), found.warnings.begin(), found.warnings.end());
    return source;
  }
  if (threshold_) return dicom::segment_series(input, *threshold_, labels_, series_);
  if (is_mesh_file(input)) {
    if (!fits_surfaces(profile))
      throw InputRefused("it is a mesh already; only the profiles nurbs and rag take one");
    return dicom::make_mesh_source(
        {{printable(input.stem().string()), default_colour(1), read_mesh_file(input)}}, reference);
  }
  const auto surfaces = fits_surfaces(profile) ? read_if_surfaces(input) : nullptr;
  if (!surfaces) return {};
  return dicom::make_mesh_source(dicom::to_parts(dicom::read_surfaces(*surfaces)), surfaces.get());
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

bool fits_surfaces(const Profile& profile) {
  return profile.base == "nurbs" || profile.base == "rag";
}

std::optional<std::string> sop_class_of(const std::filesystem::path& file) {
  if (!std::filesystem::is_regular_file(file)) return {};
  const FileKind kind = identify_file(file);
  if (kind != FileKind::dicom && kind != FileKind::unknown) return {};
  dicom::ByteReader reader(file);
  if (!dicom::looks_like_dicom(reader)) return {};
  return dicom::raw_text(*dicom::read_start(std::move(reader), DCM_SOPInstanceUID),
                         DCM_SOPClassUID);
}

std::shared_ptr<DcmDataset> read_if_surfaces(const std::filesystem::path& file) {
  if (sop_class_of(file) != dicom::sop::kSurfaceSegmentation) return nullptr;
  dicom::DicomFile input(file);
  input.read_rest();
  return input.shared_header();
}

std::filesystem::path config_file(const std::filesystem::path& named) {
  return named.empty() ? config::default_file() : named;
}

config::Config load_config(const std::filesystem::path& named) {
  const std::filesystem::path file = config_file(named);
  return file.empty() ? config::Config() : config::load(file);
}

}  // namespace segsurf::cli

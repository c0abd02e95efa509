#include "cli/inputs.h"

#include <fmt/format.h>

#include "cli/failure.h"
#include "config/load.h"
#include "dicom/core/attributes.h"
#include "dicom/core/uids.h"
#include "dicom/input/image_series.h"
#include "dicom/input/mesh_source.h"
#include "dicom/input/surface_reader.h"
#include "pipeline/base/text.h"
#include "pipeline/formats/mesh_file.h"
#include "server/conversion/convert.h"

namespace segsurf::cli {
namespace {

using config::ConfigError;

ThresholdOptions parse_threshold(const ConvertArguments& arguments) {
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

}  // namespace

InputReader::InputReader(const ConvertArguments& arguments) {
  const bool is_folder = std::filesystem::is_directory(arguments.input);
  if (!arguments.threshold.empty()) threshold_ = parse_threshold(arguments);
  if (threshold_ && !is_folder)
    throw ConfigError("--threshold needs a folder that holds a series of images");
  if (!threshold_ && !arguments.seeds.empty()) throw ConfigError("--seed needs --threshold");
  const bool has_volumes = !threshold_ && (is_folder || is_volume_file(arguments.input));
  if (!arguments.reference.empty()) {
    if (!has_volumes && !is_mesh_file(arguments.input))
      throw ConfigError(
          "--reference is for label volumes and meshes; a DICOM input keeps its own patient");
    reference_ =
        reading(arguments.reference, [&] { return dicom::read_reference(arguments.reference); });
  }
  if (!arguments.labels.empty()) {
    if (!has_volumes && !threshold_)
      throw ConfigError("--labels is for NIfTI, NRRD, MetaImage and --threshold");
    labels_ = reading(arguments.labels, [&] {
      if (!std::filesystem::is_regular_file(arguments.labels))
        throw InputRefused("it is not a regular file");
      return parse_dcmqi_labels(read_file(arguments.labels));
    });
  }
}

dicom::Source InputReader::read(const std::filesystem::path& input, const Profile& profile) const {
  if (threshold_) return dicom::segment_series(input, *threshold_, labels_);
  if (is_mesh_file(input)) {
    if (!fits_surfaces(profile))
      throw InputRefused("it is a mesh already; only the profiles nurbs and rag take one");
    return dicom::make_mesh_source(
        {{printable(input.stem().string()), default_colour(1), read_mesh_file(input)}},
        reference_.get());
  }
  if (const auto surfaces = fits_surfaces(profile) ? read_if_surfaces(input) : nullptr) {
    return dicom::make_mesh_source(dicom::to_parts(dicom::read_surfaces(*surfaces)),
                                   surfaces.get());
  }
  if (!is_volume_file(input)) return server::read_dicom(input, profile);
  const VolumeFile volume = read_volume_file(input);
  return dicom::make_source(volume.grid, split_labels(volume), labels_, reference_.get());
}

bool fits_surfaces(const Profile& profile) {
  return profile.base == "nurbs" || profile.base == "rag";
}

std::shared_ptr<DcmDataset> read_if_surfaces(const std::filesystem::path& file) {
  if (is_volume_file(file) || is_mesh_file(file) || std::filesystem::is_directory(file))
    return nullptr;
  const auto start = dicom::read_start(dicom::ByteReader(file), DCM_SOPInstanceUID);
  if (dicom::raw_text(*start, DCM_SOPClassUID) != dicom::sop::kSurfaceSegmentation) return nullptr;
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

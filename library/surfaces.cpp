#include <dcmtk/dcmdata/dcdatset.h>
#include <fmt/format.h>
#include <segsurf.h>

#include <mutex>

#include "conversion/any_input.h"
#include "conversion/convert.h"
#include "dicom/core/encode.h"
#include "outputs/measured_segment.h"
#include "outputs/precious_file.h"
#include "pipeline/base/files.h"
#include "pipeline/base/text.h"
#include "pipeline/formats/file_kind.h"
#include "pipeline/formats/mesh_file.h"
#include "pipeline/formats/mesh_formats.h"
#include "pipeline/formats/text_header.h"
#include "pipeline/formats/volume_file.h"

namespace segsurf {

namespace fs = std::filesystem;

struct Surfaces::State {
  State(std::shared_ptr<DcmDataset> instance, std::vector<fs::path> inputs);

  const outputs::MeasuredSegment& sound_segment(std::string_view label) const;

  std::shared_ptr<DcmDataset> instance;
  /// DCMTK changes a data set even to encode it.
  mutable std::mutex instance_in_use;
  /// Absolute, so that they hold in any working folder.
  std::vector<fs::path> inputs;
  dicom::SurfaceFile stored;
  /// These two are in the same order.
  std::vector<outputs::MeasuredSegment> measured;
  std::vector<SegmentSurface> segments;
  std::vector<std::string> warnings;
};

namespace {

SegmentSurface to_public(const outputs::MeasuredSegment& segment) {
  SegmentSurface surface{.label = segment.stored->label,
                         .triangles = segment.mesh.triangles,
                         .area_mm2 = segment.found.measures.area_mm2,
                         .volume_mm3 = segment.volume_mm3(),
                         .diameter_mm = segment.diameter.length()};
  for (const Vec3f& point : segment.mesh.points_lps)
    surface.points_lps.push_back({point.x(), point.y(), point.z()});
  return surface;
}

/// Calls `read`, and puts the file's name before the cause of a refusal.
template <class Read>
auto naming(const fs::path& file, const Read& read) {
  try {
    if (!fs::exists(file)) throw InputRefused("there is no such file");
    return read();
  } catch (const InputRefused& refusal) {
    throw InputRefused(fmt::format("{}: {}", printable(file.string()), refusal.what()));
  }
}

conversion::InputOptions read_side_files(const fs::path& input, const MeshingOptions& options) {
  const bool is_volume = naming(input, [&] { return is_volume_file(input); });
  if ((!options.labels.empty() && !is_volume) ||
      (!options.reference.empty() && !is_volume && !is_mesh_file(input)))
    throw InputRefused("`reference` and `labels` are for label volumes");
  conversion::InputOptions read;
  if (!options.reference.empty())
    naming(options.reference, [&] { read.reference.emplace(options.reference, ""); });
  if (!options.labels.empty())
    naming(options.labels, [&] { read.labels = conversion::read_label_file(options.labels); });
  return read;
}

/// Assigning to a profile's `base` changes no other field. This tells whether it has the very
/// values that would be left of another base.
bool seems_rebased(const Profile& profile) {
  if (profile.base == "smooth") return profile.tolerance_mm == 0.0;
  return !profile.tolerance_mm || (profile.base == "full" && profile.simplify);
}

/// Whether a file that exists is one of the inputs, or lies in one that is a folder.
bool is_among(const fs::path& file, std::span<const fs::path> inputs) {
  std::error_code missing;
  for (fs::path place = fs::canonical(file); place.has_relative_path();
       place = place.parent_path()) {
    for (const fs::path& input : inputs) {
      if (fs::equivalent(place, input, missing)) return true;
    }
  }
  return false;
}

}  // namespace

Surfaces::State::State(std::shared_ptr<DcmDataset> instance, std::vector<fs::path> inputs)
    : instance(std::move(instance)),
      inputs(std::move(inputs)),
      stored(dicom::read_surfaces(*this->instance)) {
  std::erase(this->inputs, fs::path());
  for (fs::path& input : this->inputs) input = fs::absolute(input);
  for (const std::size_t place : outputs::segments_with_triangles(stored))
    segments.push_back(to_public(measured.emplace_back(stored, place)));
  for (const SegmentSurface& segment : segments) {
    if (!segment.volume_mm3)
      warnings.push_back(in_quotes(segment.label) + " is not a closed and sound surface");
  }
}

const outputs::MeasuredSegment& Surfaces::State::sound_segment(std::string_view label) const {
  const auto count = std::ranges::count(segments, label, &SegmentSurface::label);
  if (count != 1)
    throw std::invalid_argument(fmt::format("{} segments are called {}", count, in_quotes(label)));
  const auto found = std::ranges::find(segments, label, &SegmentSurface::label);
  if (!found->volume_mm3)
    throw std::invalid_argument(in_quotes(label) + " is not a closed and sound surface");
  return measured[found - segments.begin()];
}

Surfaces::Surfaces(std::shared_ptr<const State> state) : state_(std::move(state)) {}

Surfaces Surfaces::mesh(const fs::path& input, const MeshingOptions& options) {
  check_profile(options.profile);
  dicom::initialise();
  const conversion::InputOptions side_files = read_side_files(input, options);
  std::shared_ptr<State> state;
  const conversion::Report report = naming(input, [&] {
    return conversion::convert(
        [&] { return conversion::read_any_input(input, options.profile, side_files); },
        {.profile = options.profile, .threads = std::max(options.threads, 0)},
        [&](DcmDataset& result) {
          std::vector<fs::path> inputs = files_of_input(input);
          inputs.insert(inputs.end(), {options.reference, options.labels});
          state = std::make_shared<State>(std::make_shared<DcmDataset>(result), std::move(inputs));
        });
  });
  std::ranges::copy(report.warnings, std::back_inserter(state->warnings));
  if (seems_rebased(options.profile)) {
    state->warnings.push_back(
        fmt::format("the profile has another's tolerance_mm or simplify; if its base was assigned, "
                    "write {{.base = \"{}\"}} instead",
                    options.profile.base));
  }
  for (std::size_t i = 0; i < state->segments.size(); ++i) {
    const conversion::SegmentReport& reported = report.segments.at(i);
    SegmentSurface& segment = state->segments[i];
    if (reported.deviation && reported.deviation->both_ways)
      segment.deviation_mm = rounded_up(reported.deviation->bound_mm);
    segment.reaches_edge_of_scan = reported.touches_edge;
  }
  return Surfaces(std::move(state));
}

Surfaces Surfaces::load(const fs::path& file) {
  dicom::initialise();
  return naming(file, [&] {
    std::shared_ptr<DcmDataset> instance = conversion::read_if_surfaces(file);
    if (!instance) throw InputRefused("expected a Surface Segmentation; mesh() makes one");
    const auto state = std::make_shared<State>(std::move(instance), std::vector{file});
    std::ranges::copy(state->stored.false_claims, std::back_inserter(state->warnings));
    for (const dicom::StoredSurface& surface : state->stored.surfaces) {
      for (const std::string& claim : surface.false_claims)
        state->warnings.push_back(fmt::format("surface {}: {}", surface.number, claim));
    }
    return Surfaces(state);
  });
}

const std::vector<SegmentSurface>& Surfaces::segments() const {
  return state_->segments;
}

const std::vector<std::string>& Surfaces::warnings() const {
  return state_->warnings;
}

double Surfaces::distance_mm(std::string_view first_label, std::string_view second_label) const {
  return outputs::separation_of(state_->sound_segment(first_label),
                                state_->sound_segment(second_label))
      .distance_mm.value();
}

void Surfaces::save(const fs::path& file) const {
  const std::string extension = to_lower_ascii(file.extension().string()).erase(0, 1);
  std::vector<NamedFile> files;
  if (extension == "dcm") {
    const std::lock_guard lock(state_->instance_in_use);
    files.push_back({file.filename(), dicom::encode_file(*state_->instance)});
  } else if (const std::optional<MeshFormat> format = find_mesh_format(extension)) {
    files = export_model(dicom::to_parts(state_->stored), *format, file.filename());
  } else {
    throw std::invalid_argument(fmt::format("cannot write {}; expected .dcm, {}",
                                            in_quotes(file.string()), list_mesh_extensions()));
  }
  for (const NamedFile& each : files) {
    const fs::path output = file.parent_path() / each.name;
    if (!fs::is_regular_file(output)) continue;
    const std::string what =
        is_among(output, state_->inputs) ? "an input" : outputs::describe_if_precious(output);
    if (!what.empty()) {
      throw std::invalid_argument(
          fmt::format("{} is {}, and is not overwritten", in_quotes(each.name), what));
    }
  }
  for (const NamedFile& each : files) write_file(file.parent_path() / each.name, each.bytes);
}

}  // namespace segsurf

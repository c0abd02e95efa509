#include <fmt/format.h>

#include <algorithm>
#include <nlohmann/json.hpp>
#include <numeric>

#include "cli/batch_plan.h"
#include "cli/engineering_outputs.h"
#include "cli/failure.h"
#include "cli/inputs.h"
#include "cli/outputs.h"
#include "cli/progress.h"
#include "cli/report_table.h"
#include "cli/table.h"
#include "config/profiles.h"
#include "conversion/convert.h"
#include "pipeline/base/parallel.h"
#include "pipeline/base/text.h"
#include "pipeline/formats/mesh_file.h"
#include "pipeline/formats/mesh_formats.h"
#include "server/conversion/report_json.h"

namespace segsurf::cli {
namespace {

namespace fs = std::filesystem;
using config::ConfigError;
using server::Json;

Profile choose_profile(const ConvertArguments& arguments) {
  const std::string extension = to_lower_ascii(
      arguments.format.empty() ? arguments.output.extension().string() : "." + arguments.format);
  const std::string needed = extension.empty() ? "" : profile_for(extension.substr(1));
  std::string name = arguments.profile.empty() ? needed : arguments.profile;
  if (name.empty()) name = "faithful";
  // A node's configuration may be unreadable to this user, so it is not looked for needlessly.
  const bool needs_config = !arguments.config.empty() || !config::is_built_in_profile(name);
  Profile profile =
      config::find_profile(needs_config ? load_config(arguments.config) : config::Config(), name);
  for (const std::string& setting : arguments.settings) {
    const std::size_t equals = setting.find('=');
    try {
      if (equals == std::string::npos) throw ConfigError("expected KEY=VALUE");
      config::set_profile_field(profile, setting.substr(0, equals), setting.substr(equals + 1));
    } catch (const ConfigError& error) {
      throw ConfigError(fmt::format("--set {}: {}", setting, error.what()));
    }
  }
  if (!needed.empty() && profile.base != needed)
    throw ConfigError(fmt::format("{} needs a profile based on {}", extension, needed));
  if (needed == "ram") profile.parameters["tetrahedra"] = {1};
  return profile;
}

/// The output's extension chooses, but a DICOM file can be of several kinds.
std::string form_of_one_file(const ConvertArguments& arguments) {
  std::string extension = to_lower_ascii(arguments.output.extension().string());
  extension.erase(0, 1);
  const outputs::Format* const by_extension = outputs::find_format(extension);
  if (by_extension != nullptr && by_extension->is_dicom())
    throw ConfigError(
        fmt::format("for {0}, name the output .dcm and give --format {0}", extension));
  if (arguments.format.empty()) return extension;
  const OutputForm named = choose_form(arguments.format, arguments);
  if (named.extension != "dcm" || to_lower_ascii(arguments.format) == "dcm")
    throw ConfigError("--format is for a batch; for one file, the output's extension chooses");
  if (extension != "dcm")
    throw ConfigError(
        fmt::format("--format {} needs an output that ends in .dcm", arguments.format));
  return arguments.format;
}

class Converter {
 public:
  explicit Converter(const ConvertArguments& arguments)
      : arguments_(arguments),
        profile_(choose_profile(arguments)),
        reader_(arguments),
        guard_(arguments.force) {
    for (const fs::path& input : {arguments.input, arguments.reference, arguments.images,
                                  arguments.labels, arguments.config})
      guard_.protect(input);
  }

  int run_one() const {
    const OutputForm form = choose_form(form_of_one_file(arguments_), arguments_);
    guard_.check(arguments_.output);
    check_report_path();
    const Result result = reading(
        arguments_.input, [&] { return convert_file(arguments_.input, form, arguments_.output); });
    for (const std::string& note : result.notes)
      fmt::print(stderr, "warning: {}\n", printable(note));
    if (!result.report) {
      if (!arguments_.quiet)
        fmt::print("Wrote {}{}{}\n", printable(result.written), form.solid ? ": " : "",
                   result.solid);
      return kDone;
    }
    const conversion::Report& report = *result.report;
    const std::string json = server::to_json(report);
    if (!arguments_.report.empty()) guard_.write(arguments_.report, json);
    for (const std::string& warning : report.warnings)
      fmt::print(stderr, "warning: {}\n", printable(warning));
    if (arguments_.quiet) return kDone;
    print_report_table(json);
    std::string contents =
        fmt::format("{}, {}, certified", counted(std::ssize(report.segments), "segment"),
                    counted(report.triangles(), "triangle"));
    if (form.solid) contents = result.solid;
    if (form.format == nullptr) {
      contents = fmt::format(
          "{} of {}",
          std::ranges::count(report.segments, std::string(), &conversion::SegmentReport::fallback),
          counted(std::ssize(report.segments), "segment"));
    }
    fmt::print("Wrote {}: {}, in {:.2f} s\n", printable(result.written), contents,
               std::accumulate(report.seconds.begin(), report.seconds.end(), 0.0));
    return kDone;
  }

  int run_batch() {
    const OutputForm form =
        choose_form(arguments_.format.empty() ? "dcm" : arguments_.format, arguments_);
    const bool takes_surfaces =
        (form.format != nullptr && !form.is_surface()) || fits_surfaces(profile_);
    const BatchPlan plan = reading(
        arguments_.input, [&] { return plan_batch(arguments_, form.extension, takes_surfaces); });
    for (const BatchPlan::Task& task : plan.tasks) guard_.protect(task.input);
    fs::create_directories(arguments_.output);
    check_report_path();
    warn_of_skips(plan);
    Json skipped = Json::array();
    for (const auto& [input, reason] : plan.skips)
      skipped.push_back({{"input", printable(input.string())}, {"reason", reason}});
    Table table({"Input", "Result", ">Segments", ">Triangles", "Output, or why not"});
    Json files = Json::array();
    std::array<int, kInputRefused + 1> counts{};
    for (const auto& [input, output] : plan.tasks) {
      const std::string name = input.lexically_relative(arguments_.input);
      Json& entry = files.emplace_back(Json{{"input", printable(input.string())}});
      try {
        fs::create_directories(output.parent_path());
        guard_.check(output);
        const Result result = convert_file(input, form, output);
        ++counts[kDone];
        entry["output"] = printable(result.written);
        if (result.report) entry["report"] = Json::parse(server::to_json(*result.report));
        table.add(done_row(name, result));
      } catch (const std::exception& error) {
        const bool refused = exit_status_of(error) == kInputRefused;
        ++counts.at(refused ? kInputRefused : kFailed);
        entry["error"] = message_of(error);
        table.add({name, refused ? "refused" : "failed", "", "", message_of(error)});
        if (arguments_.quiet)
          fmt::print(stderr, "segsurf: {}: {}\n", printable(input.string()), message_of(error));
      }
    }
    if (!arguments_.report.empty())
      guard_.write(arguments_.report, Json{{"files", files}, {"skipped", skipped}}.dump(2) + "\n");
    if (!arguments_.quiet) {
      table.print();
      fmt::print("{} converted, {} refused, {} failed{}\n", counts[kDone], counts[kInputRefused],
                 counts[kFailed],
                 plan.skips.empty() ? "" : fmt::format(", {} skipped", plan.skips.size()));
    }
    if (counts[kFailed] > 0) return kFailed;
    return counts[kInputRefused] > 0 ? kInputRefused : kDone;
  }

 private:
  struct Result {
    std::string written;
    /// None if the input held surfaces already.
    std::optional<conversion::Report> report;
    /// On what the output lacks.
    std::vector<std::string> notes;
    /// What is certified of it, if it is one.
    std::string solid;
  };

  Result convert_file(const fs::path& input, const OutputForm& form, const fs::path& output) const {
    if (const auto surfaces = fits_surfaces(profile_) ? nullptr : read_if_surfaces(input)) {
      if (form.format == nullptr || form.is_surface())
        throw InputRefused(fmt::format(
            "it is a Surface Segmentation already; it can become {}, pictures or a report",
            list_mesh_extensions()));
      if (profile_ != Profile() || !arguments_.segments.empty() ||
          (!arguments_.report.empty() && input == arguments_.input)) {
        throw ConfigError(
            "a Surface Segmentation is exported as it is; --profile, --set, --segments and "
            "--report need voxels");
      }
      outputs::Dossier dossier(*surfaces, [&] { return background_for(input, arguments_); });
      std::string written;
      with_threads(arguments_.threads,
                   [&] { written = write_output(dossier, form, output, guard_); });
      return {written, {}, dossier.notes(), dossier.describe_solid()};
    }
    Progress progress(!arguments_.quiet);
    Result result;
    conversion::ConversionOptions options{
        .profile = profile_, .threads = arguments_.threads, .observer = [&progress](Stage stage) {
          progress.enter(stage);
        }};
    Grid grid;
    std::vector<std::string> known_warnings;
    options.take_meshed = [&](const Segmentation& segmentation, auto meshed, auto& warnings) {
      if (form.format == nullptr)
        guard_.write(output,
                     export_for_engineering(segmentation, meshed, form.extension, warnings));
      grid = segmentation.grid;
      known_warnings = warnings;
    };
    const auto learn_background = [&] {
      outputs::Background background = background_for(input, arguments_);
      // A mesh's voxels are only a means to fit it.
      if (!is_mesh_file(input)) background.read_input_grid = [&grid] { return grid; };
      background.warnings = known_warnings;
      return background;
    };
    result.report = conversion::convert(
        [&] { return reader_.read(input, profile_); }, options,
        [&](DcmDataset& surfaces) {
          outputs::Dossier dossier(surfaces, learn_background);
          result.written = form.format == nullptr ? output.string()
                                                  : write_output(dossier, form, output, guard_);
          result.notes = dossier.notes();
          result.solid = dossier.describe_solid();
        });
    return result;
  }

  void check_report_path() const {
    if (!arguments_.report.empty()) guard_.check(arguments_.report);
  }

  static std::vector<std::string> done_row(const std::string& name, const Result& result) {
    for (const std::string& note : result.notes)
      fmt::print(stderr, "warning: {}: {}\n", printable(name), printable(note));
    if (!result.report) return {name, "exported", "", "", result.written};
    for (const std::string& warning : result.report->warnings)
      fmt::print(stderr, "warning: {}: {}\n", printable(name), printable(warning));
    return {name, "converted", with_commas(std::ssize(result.report->segments)),
            with_commas(result.report->triangles()), result.written};
  }

  const ConvertArguments& arguments_;
  Profile profile_;
  InputReader reader_;
  OutputGuard guard_;
};

}  // namespace

int convert(const ConvertArguments& arguments) {
  require_existing(arguments.input);
  if (!arguments.report.empty() &&
      fs::weakly_canonical(arguments.report) == fs::weakly_canonical(arguments.output)) {
    throw ConfigError("--report and -o name the same file");
  }
  Converter converter(arguments);
  const bool is_batch =
      fs::is_directory(arguments.input) && arguments.threshold.empty() && !arguments.combine;
  return is_batch ? converter.run_batch() : converter.run_one();
}

}  // namespace segsurf::cli

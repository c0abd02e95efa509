#include "server/conversion/convert.h"

#include <fmt/format.h>

#include <algorithm>
#include <nlohmann/json.hpp>
#include <numeric>
#include <set>

#include "cli/engineering_outputs.h"
#include "cli/failure.h"
#include "cli/inputs.h"
#include "cli/outputs.h"
#include "cli/progress.h"
#include "cli/report_table.h"
#include "cli/table.h"
#include "config/profiles.h"
#include "dicom/input/volume_source.h"
#include "pipeline/base/text.h"

namespace segsurf::cli {
namespace {

namespace fs = std::filesystem;
using config::ConfigError;
using Json = nlohmann::ordered_json;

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

class Converter {
 public:
  explicit Converter(const ConvertArguments& arguments)
      : arguments_(arguments), profile_(choose_profile(arguments)), reader_(arguments) {}

  int run_one() const {
    const std::string extension = arguments_.output.extension();
    const OutputForm form =
        choose_form(extension.empty() ? "" : extension.substr(1), arguments_.per_segment);
    if (!arguments_.format.empty())
      throw ConfigError("--format is for a batch; for one file, the output's extension chooses");
    check_output_path(arguments_.output, arguments_.input);
    const Result result = reading(
        arguments_.input, [&] { return convert_file(arguments_.input, form, arguments_.output); });
    if (!result.report) {
      if (!arguments_.quiet) fmt::print("Wrote {}\n", printable(result.written));
      return kDone;
    }
    const server::Report& report = *result.report;
    const std::string json = to_json(report);
    if (!arguments_.report.empty()) write_file(arguments_.report, json);
    for (const std::string& warning : report.warnings)
      fmt::print(stderr, "warning: {}\n", printable(warning));
    if (arguments_.quiet) return kDone;
    print_report_table(json);
    std::string contents =
        fmt::format("{}, {}, certified", counted(std::ssize(report.segments), "segment"),
                    counted(report.triangles(), "triangle"));
    if (!form.engineering.empty()) {
      contents = fmt::format(
          "{} of {}",
          std::ranges::count(report.segments, std::string(), &server::SegmentReport::fallback),
          counted(std::ssize(report.segments), "segment"));
    }
    fmt::print("Wrote {}: {}, in {:.2f} s\n", printable(result.written), contents,
               std::accumulate(report.seconds.begin(), report.seconds.end(), 0.0));
    return kDone;
  }

  int run_batch() const {
    const std::string extension =
        arguments_.format.empty() ? "dcm" : to_lower_ascii(arguments_.format);
    const OutputForm form = choose_form(extension, arguments_.per_segment);
    const std::vector<fs::path> inputs = prepare_batch();
    Table table({"Input", "Result", ">Segments", ">Triangles", "Output, or why not"});
    Json files = Json::array();
    std::set<std::string> names;
    std::array<int, kInputRefused + 1> counts{};
    for (const fs::path& input : inputs) {
      const fs::path output = arguments_.output / unique_name(input, extension, names);
      Json& entry = files.emplace_back(Json{{"input", printable(input.string())}});
      try {
        const Result result = convert_file(input, form, output);
        ++counts[kDone];
        entry["output"] = printable(result.written);
        if (result.report) entry["report"] = Json::parse(to_json(*result.report));
        table.add(done_row(input, result));
      } catch (const std::exception& error) {
        const bool refused = exit_status_of(error) == kInputRefused;
        ++counts.at(refused ? kInputRefused : kFailed);
        entry["error"] = message_of(error);
        table.add({input.filename(), refused ? "refused" : "failed", "", "", message_of(error)});
        if (arguments_.quiet)
          fmt::print(stderr, "segsurf: {}: {}\n", printable(input.string()), message_of(error));
      }
    }
    if (!arguments_.report.empty())
      write_file(arguments_.report, Json{{"files", files}}.dump(2) + "\n");
    if (!arguments_.quiet) {
      table.print();
      fmt::print("{} converted, {} refused, {} failed\n", counts[kDone], counts[kInputRefused],
                 counts[kFailed]);
    }
    if (counts[kFailed] > 0) return kFailed;
    return counts[kInputRefused] > 0 ? kInputRefused : kDone;
  }

 private:
  struct Result {
    std::string written;
    /// None if the input held surfaces already.
    std::optional<server::Report> report;
  };

  Result convert_file(const fs::path& input, const OutputForm& form, const fs::path& output) const {
    if (const auto surfaces = fits_surfaces(profile_) ? nullptr : read_if_surfaces(input)) {
      if (!form.format)
        throw InputRefused(
            "it is a Surface Segmentation already; it can become .stl, .obj, .ply, .3mf or .glb");
      if (profile_ != Profile() || (!arguments_.report.empty() && input == arguments_.input)) {
        throw ConfigError(
            "a Surface Segmentation is exported as it is; --profile, --set and --report need "
            "voxels");
      }
      return {write_output(*surfaces, form, output)};
    }
    Progress progress(!arguments_.quiet);
    Result result;
    server::ConversionOptions options{
        .profile = profile_, .threads = arguments_.threads, .observer = [&progress](Stage stage) {
          progress.enter(stage);
        }};
    if (!form.engineering.empty()) {
      options.take_meshed = [&](const Segmentation& segmentation, auto meshed, auto& warnings) {
        write_file(output,
                   export_for_engineering(segmentation, meshed, form.engineering, warnings));
      };
    }
    result.report = server::convert([&] { return reader_.read(input, profile_); }, options,
                                    [&](DcmDataset& surfaces) {
                                      result.written = form.engineering.empty()
                                                           ? write_output(surfaces, form, output)
                                                           : output.string();
                                    });
    return result;
  }

  std::vector<fs::path> prepare_batch() const {
    const std::string extension = to_lower_ascii(arguments_.output.extension().string());
    if (!fs::is_directory(arguments_.output) && !extension.empty() &&
        (extension == ".dcm" || find_mesh_format(extension.substr(1)))) {
      throw ConfigError(
          "a folder of images needs --threshold LOW:HIGH; a folder of segmentations needs a folder "
          "for -o");
    }
    std::vector<fs::path> inputs = dicom::list_files(arguments_.input);
    // These hold the voxels of a .mhd or .nhdr, or go with --labels.
    std::erase_if(inputs, [](const fs::path& p) {
      return p.extension() == ".raw" || p.extension() == ".zraw" || p.extension() == ".json";
    });
    if (inputs.empty())
      throw InputRefused(arguments_.input.string() + ": the folder holds no files");
    fs::create_directories(arguments_.output);
    if (fs::equivalent(arguments_.input, arguments_.output))
      throw ConfigError("the output folder is the input folder; choose another");
    return inputs;
  }

  static std::string unique_name(const fs::path& input, const std::string& extension,
                                 std::set<std::string>& taken) {
    fs::path stem = input.filename();
    // A name may be a UID, whose last part is no extension.
    for (const char* known : {".gz", ".dcm", ".nii", ".nrrd", ".nhdr", ".mha", ".mhd", ".seg"}) {
      if (to_lower_ascii(stem.extension().string()) == known) stem = stem.stem();
    }
    std::string name = stem;
    for (int copy = 2; !taken.insert(name).second; ++copy)
      name = fmt::format("{}_{}", stem.string(), copy);
    return name + "." + extension;
  }

  static std::vector<std::string> done_row(const fs::path& input, const Result& result) {
    if (!result.report) return {input.filename(), "exported", "", "", result.written};
    for (const std::string& warning : result.report->warnings) {
      fmt::print(stderr, "warning: {}: {}\n", printable(input.filename().string()),
                 printable(warning));
    }
    return {input.filename(), "converted", with_commas(std::ssize(result.report->segments)),
            with_commas(result.report->triangles()), result.written};
  }

  const ConvertArguments& arguments_;
  Profile profile_;
  InputReader reader_;
};

}  // namespace

int convert(const ConvertArguments& arguments) {
  require_existing(arguments.input);
  const Converter converter(arguments);
  const bool is_batch = fs::is_directory(arguments.input) && arguments.threshold.empty();
  if (!arguments.report.empty()) {
    if (fs::weakly_canonical(arguments.report) == fs::weakly_canonical(arguments.output))
      throw ConfigError("--report and -o name the same file");
    if (is_batch && arguments.report.parent_path() == arguments.output)
      fs::create_directories(arguments.output);
    check_output_path(arguments.report, arguments.input);
  }
  return is_batch ? converter.run_batch() : converter.run_one();
}

}  // namespace segsurf::cli

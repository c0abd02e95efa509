#include <fmt/format.h>

#include <algorithm>
#include <nlohmann/json.hpp>

#include "cli/commands.h"
#include "cli/output_guard.h"
#include "cli/surface_input.h"
#include "cli/table.h"
#include "config/config.h"
#include "dicom/core/encode.h"
#include "pipeline/base/text.h"
#include "server/conversion/correcting/change_report.h"

namespace segsurf::cli {
namespace {

using server::Json;

/// How an option's numbers are written, and the keys that its groups stand for.
struct PlaceForm {
  std::string_view pattern;
  std::vector<const char*> keys;
  /// Whether the last group may be left out.
  bool may_be_short = false;
};

void add_place(const std::string& option, const std::string& text, Json& step) {
  static const std::map<std::string, PlaceForm> forms{
      {"pull", {"X,Y,Z:RADIUS:DX,DY,DZ", {"centre", "radius", "drag"}}},
      {"smooth", {"X,Y,Z:RADIUS", {"centre", "radius"}}},
      {"remove-piece", {"X,Y,Z[:REACH]", {"centre", "radius"}, true}},
      {"cut-plane", {"X,Y,Z:DX,DY,DZ[:RADIUS]", {"centre", "towards", "radius"}, true}},
      {"cut-ball", {"X,Y,Z:RADIUS", {"centre", "radius"}}}};
  if (!forms.contains(option)) return;
  const PlaceForm& form = forms.at(option);
  const auto groups = read_number_groups(text);
  bool fits = groups.size() == form.keys.size() ||
              (form.may_be_short && groups.size() + 1 == form.keys.size());
  for (std::size_t i = 0; fits && i < groups.size(); ++i) {
    const bool is_length = std::string_view(form.keys[i]) == "radius";
    fits = groups[i].size() == (is_length ? 1 : 3);
    if (fits) step[form.keys[i]] = is_length ? Json(groups[i][0]) : Json(groups[i]);
  }
  if (!fits) {
    throw config::ConfigError(fmt::format("--{} is {}; expected {} in millimetres", option,
                                          in_quotes(text), form.pattern));
  }
}

struct EditPlan {
  std::vector<server::Edit> edits;
  /// Those that were named.
  std::vector<int> segments;
};

EditPlan read_plan(const EditArguments& arguments, const dicom::SurfaceFile& file) {
  EditPlan plan;
  for (const auto& [option, text] : arguments.steps) {
    if (option == "segment")
      plan.segments.push_back(file.segments[choose_segment(file, text)].number);
  }
  if (plan.segments.size() > 1 && arguments.steps.front().first != "segment")
    throw config::ConfigError("with several segments, put each --segment before its edits");
  Json list = Json::array();
  std::size_t named = 0;
  for (const auto& [option, text] : arguments.steps) {
    if (option == "segment") {
      ++named;
      continue;
    }
    std::string tool = option;
    std::ranges::replace(tool, '-', '_');
    Json step{{"tool", tool}};
    if (tool != "undo" && tool != "redo")
      step["segment"] = plan.segments.at(std::max<std::size_t>(named, 1) - 1);
    if (tool == "rename") step["label"] = text;
    if (tool == "recolour") step["colour"] = text;
    add_place(option, text, step);
    list.push_back(std::move(step));
  }
  plan.edits = server::read_edits(list);
  return plan;
}

bool uses_rag(const EditArguments& arguments) {
  const bool is_tuned = arguments.sigma || arguments.tolerance_mm;
  const bool is_rag = arguments.method.empty() ? is_tuned : arguments.method == "rag";
  if (!is_rag && (is_tuned || arguments.max_deviation_mm))
    throw config::ConfigError("--sigma, --tolerance and --max-deviation-mm are for --method rag");
  return is_rag;
}

void fit_and_pull(const EditArguments& arguments, const dicom::SurfaceFile& file,
                  const EditPlan& plan, server::Correction& correction) {
  if (plan.segments.size() > 1 || !std::ranges::all_of(plan.edits, [](const server::Edit& each) {
        return each.tool == server::Tool::pull;
      }))
    throw config::ConfigError("--method rag takes one segment, and no edit but --pull");
  server::OrganFit fit(file, server::find_segment(file, plan.segments.front()),
                       {arguments.tolerance_mm.value_or(server::kFitToleranceMm), arguments.sigma});
  std::FILE* const stream = arguments.json ? stderr : stdout;
  for (const rag::RagSurface& shell : fit.shells()) {
    fmt::print(stream, "Fitted {} control points with sigma {:.3f}: RMSE {:.2f} mm\n",
               shell.control_points(), shell.sigma(), shell.rmse_mm());
  }
  fmt::print(stream, "The fit alone is up to {} mm from the surface.\n", fit.deviation_mm());
  std::fflush(stream);
  for (const server::Edit& pull : plan.edits) {
    if (fit.pull(pull) > 0) continue;
    throw MeshingFailed(fmt::format(
        "--{} moves no control point; put it on the surface, or widen it", to_string(pull)));
  }
  correction.replace(fit, arguments.max_deviation_mm.value_or(fit.usual_limit_mm()));
}

void print_changes(const server::Changes& changes) {
  Table table({">#", "Segment", ">Within mm of before", ">Volume ml", ">Change ml", ""});
  for (const server::SegmentChange& change : changes.segments) {
    const dicom::SegmentRevision& revision = change.revision;
    const bool is_reshaped = !revision.surfaces.empty();
    std::vector<std::string> notes;
    if (revision.label) notes.push_back("now " + in_quotes(*revision.label));
    if (revision.colour) notes.push_back("now " + server::colour_text(*revision.colour));
    if (revision.is_dropped) notes.emplace_back("dropped");
    table.add(
        {std::to_string(revision.number), change.label_before,
         is_reshaped ? fmt::to_string(rounded_up(change.movement_mm)) : "-",
         is_reshaped ? rounded(change.volume_after_mm3 / 1000) : "-",
         is_reshaped
             ? fmt::format("{:+.3f}", (change.volume_after_mm3 - change.volume_before_mm3) / 1000)
             : "-",
         fmt::to_string(fmt::join(notes, ", "))});
  }
  table.print();
}

}  // namespace

int edit(const EditArguments& arguments) {
  const bool is_rag = uses_rag(arguments);
  if (arguments.output.extension() != ".dcm")
    throw config::ConfigError("the output must be a .dcm; convert makes other formats of that");
  OutputGuard guard(arguments.force);
  guard.protect(arguments.input);
  guard.check(arguments.output);
  const SurfaceInput input = read_surface_input(arguments.input);
  const EditPlan plan = read_plan(arguments, *input.file);
  server::Correction correction(input.file);
  if (is_rag) {
    fit_and_pull(arguments, *input.file, plan, correction);
  } else {
    for (const server::Edit& each : plan.edits) correction.apply(each);
  }
  const server::Changes changes = correction.certify();
  guard.write(arguments.output, dicom::encode_file(*changes.apply_to(*input.dataset)));
  const std::vector<std::string> warnings = server::warnings_about(changes, *input.file);
  for (const std::string& warning : warnings) fmt::print(stderr, "warning: {}\n", warning);
  if (arguments.json) {
    print_json({{"segments", server::changes_json(changes)}, {"warnings", warnings}});
    return kDone;
  }
  if (!changes.segments.empty()) print_changes(changes);
  const bool is_reshaped = std::ranges::any_of(
      changes.segments, [](const auto& change) { return !change.revision.surfaces.empty(); });
  fmt::print("Wrote {}. {}\n", printable(arguments.output.string()),
             is_reshaped ? "The new surfaces are certified; all others are as they were."
                         : "Its surfaces are as they were.");
  return kDone;
}

}  // namespace segsurf::cli

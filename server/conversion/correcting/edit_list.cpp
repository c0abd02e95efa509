#include "server/conversion/correcting/edit_list.h"

#include <fmt/format.h>

#include <nlohmann/json.hpp>

#include "config/config.h"
#include "dicom/core/attributes.h"
#include "pipeline/base/limits.h"
#include "pipeline/base/text.h"

namespace segsurf::server {
namespace {

constexpr double kMostEditMm = 500;
constexpr double kLeastRadiusMm = 0.01;
/// How far beside a piece a click may land.
constexpr double kUsualReachMm = 3;

double to_micrometres(double mm) {
  return std::round(1000 * mm) / 1000 + 0.0;  // Adding 0 turns -0 into 0.
}

std::vector<std::string_view> keys_for(Tool tool) {
  std::vector<std::string_view> keys{"tool", "segment"};
  if (Edit{tool}.changes_shape()) keys.insert(keys.end(), {"centre", "radius"});
  if (tool == Tool::pull) keys.emplace_back("drag");
  if (tool == Tool::cut_plane) keys.emplace_back("towards");
  if (tool == Tool::rename) keys.emplace_back("label");
  if (tool == Tool::recolour) keys.emplace_back("colour");
  return keys;
}

void read_place(const Json& object, Edit& edit) {
  edit.centre_lps = json_vector(object, "centre", kMaxCoordinateMm).unaryExpr(&to_micrometres);
  if (edit.tool == Tool::remove_piece) edit.radius_mm = kUsualReachMm;
  if (!json_member(object, "radius").is_null() || (!edit.radius_mm && edit.tool != Tool::cut_plane))
    edit.radius_mm = to_micrometres(json_number(object, "radius", {kLeastRadiusMm, kMostEditMm}));
  if (edit.tool == Tool::pull)
    edit.way_mm = json_vector(object, "drag", kMostEditMm).unaryExpr(&to_micrometres);
  if (edit.tool != Tool::cut_plane) return;
  // Rounding a unit vector to micrometres would tilt the plane, so it is made a metre long.
  const Vec3 towards = json_vector(object, "towards", kMaxCoordinateMm).stableNormalized();
  edit.way_mm = (1000 * towards).unaryExpr(&to_micrometres);
  if (edit.way_mm.isZero()) throw config::ConfigError("towards: expected a direction, not 0,0,0");
}

std::string read_label(const Json& object) {
  const std::string given = json_text(object, "label");
  std::string label(trim(given));
  if (label.empty() || dicom::fit_text(label) != label || printable(label) != label) {
    throw config::ConfigError(
        "label: expected 1 to 64 bytes of UTF-8, without backslashes or control characters");
  }
  return label;
}

void move_last(std::vector<Edit>& from, std::vector<Edit>& to, const Json& step) {
  require_json_keys(step, std::array<std::string_view, 1>{"tool"});
  if (from.empty()) throw config::ConfigError("there is nothing to " + json_text(step, "tool"));
  to.push_back(std::move(from.back()));
  from.pop_back();
}

}  // namespace

MeshingFailed too_many_edits() {
  return MeshingFailed{fmt::format("one correction takes {} edits; save, then go on", kMostEdits)};
}

Edit read_edit(const Json& object) {
  Edit edit{static_cast<Tool>(config::to_choice(json_text(object, "tool"), kToolNames, "tool")),
            json_integer(object, "segment", {1, UINT16_MAX})};
  require_json_keys(object, keys_for(edit.tool));
  if (edit.changes_shape()) read_place(object, edit);
  if (edit.tool == Tool::rename) edit.label = read_label(object);
  if (edit.tool == Tool::recolour) edit.colour = json_colour(object, "colour");
  return edit;
}

std::vector<Edit> read_edits(const Json& list) {
  if (!list.is_null() && !list.is_array()) throw config::ConfigError("edits: expected a list");
  std::vector<Edit> done;
  std::vector<Edit> undone;
  for (std::size_t i = 0; i < list.size(); ++i) {
    try {
      const std::string tool = json_text(list[i], "tool");
      if (tool == "undo") {
        move_last(done, undone, list[i]);
      } else if (tool == "redo") {
        move_last(undone, done, list[i]);
      } else {
        done.push_back(read_edit(list[i]));
        undone.clear();
      }
    } catch (const config::ConfigError& error) {
      throw config::ConfigError(fmt::format("edit {}: {}", i + 1, error.what()));
    }
  }
  return done;
}

std::string to_string(const Edit& edit) {
  std::string text(kToolNames.at(static_cast<std::size_t>(edit.tool)));
  if (edit.tool == Tool::rename) return text + "=" + edit.label;
  if (edit.tool == Tool::recolour) return text + "=" + colour_text(edit.colour);
  if (!edit.changes_shape()) return text;
  const std::string radius = edit.radius_mm ? fmt::format(":{}", *edit.radius_mm) : "";
  const double unit = edit.tool == Tool::cut_plane ? 1000 : 1;
  const std::string way = fmt::format(":{:g}", fmt::join(Vec3(edit.way_mm / unit), ","));
  text += fmt::format("={}", fmt::join(edit.centre_lps, ","));
  if (edit.tool == Tool::cut_plane) return text + way + radius;
  return text + radius + (edit.tool == Tool::pull ? way : "");
}

}  // namespace segsurf::server

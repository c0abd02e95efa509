// The steps of a correction, as `edit` and the API are given them.
#pragma once

#include <optional>

#include "pipeline/base/errors.h"
#include "server/base/json_values.h"

namespace segsurf::server {

/// Algorithm Parameters has room to record this many.
inline constexpr std::size_t kMostEdits = 100;
MeshingFailed too_many_edits();

enum class Tool { pull, smooth, remove_piece, cut_plane, cut_ball, rename, recolour, drop };
inline constexpr std::array<std::string_view, 8> kToolNames{
    "pull", "smooth", "remove_piece", "cut_plane", "cut_ball", "rename", "recolour", "drop"};

/// Lengths are rounded to 0.001 mm, as they are recorded.
struct Edit {
  Tool tool = Tool::pull;
  int segment = 0;  ///< Its number in the instance that is corrected.
  Vec3 centre_lps = Vec3::Zero();
  /// Only a plane may have none.
  std::optional<double> radius_mm;
  /// A pull's drag, or the way from a plane to the side that goes.
  Vec3 way_mm = Vec3::Zero();
  std::string label;
  Colour colour;

  bool changes_shape() const { return tool < Tool::rename; }
};

/// \throw config::ConfigError from both.
Edit read_edit(const Json& object);
/// The edits that stand once the list's steps "undo" and "redo" have been taken. Null is empty.
std::vector<Edit> read_edits(const Json& list);

/// All of it but the segment, as in "pull=1,2,3:10:0,0,4".
std::string to_string(const Edit& edit);

}  // namespace segsurf::server

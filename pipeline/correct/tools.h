// The tools that correct a surface. Each changes it only where it is asked to, and returns a mesh
// that is sound: closed, 2-manifold, outward and free of self-intersections.
// \pre For all: the mesh is sound.
// \throw EditRefused if the tool does not reach the surface, or would leave it unsound.
#pragma once

#include <optional>
#include <string>

#include "pipeline/base/errors.h"
#include "pipeline/mesh/mesh.h"

namespace segsurf {

class EditRefused : public MeshingFailed {
 public:
  enum class Cause { missed, unsound, nothing_left };

  EditRefused(Cause why, const std::string& text, std::optional<Vec3> place = {})
      : MeshingFailed(text), cause(why), place_lps(std::move(place)) {}

  Cause cause;
  std::optional<Vec3> place_lps;
};

struct Ball {
  Vec3 centre_lps;
  double radius_mm = 0;
};

/// Moves the surface's nearest point to the ball's centre by the drag, and the rest of what is in
/// the ball by a share that falls smoothly to nothing at its rim. Points keep their indices, and
/// those outside the ball their coordinates; new ones come after them.
Mesh pull_surface(const Mesh& mesh, const Ball& ball, const Vec3& drag_mm);

/// Irons out bumps and steps on the patch that is joined, within the ball, to the point nearest its
/// centre. The volume is kept. Points stay as for a pull, and none moves farther than the radius.
Mesh smooth_patch(const Mesh& mesh, const Ball& ball);

/// Removes the piece whose surface is nearest to the ball's centre, with its cavities. If that
/// surface is a cavity's wall, the cavity is filled.
Mesh remove_piece(const Mesh& mesh, const Ball& ball);

/// Takes what is in the ball away from the solid. The wound has flat faces, which lie within 0.5 %
/// of the radius inside the ball.
Mesh cut_ball(const Mesh& mesh, const Ball& ball);

/// Takes away all on the side of a plane to which `towards` points, and closes the wound. With a
/// radius, only what lies over a disc of that size about the point.
Mesh cut_plane(const Mesh& mesh, const Vec3& point_lps, const Vec3& towards,
               std::optional<double> radius_mm);

}  // namespace segsurf

#pragma once

#include "pipeline/correct/tools.h"

namespace segsurf {

/// Why `after` is not sound; nothing if it is. Its time goes by the size of the change.
/// \pre `before` is sound, and `after` came of it by splitting triangles and moving points.
std::optional<EditRefused> find_new_flaw(const Mesh& before, const Mesh& after);

}  // namespace segsurf

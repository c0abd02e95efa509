#pragma once

#include <string_view>

namespace segsurf {

/// The version in CMakeLists.txt. Output UIDs derive from it.
std::string_view version();

}  // namespace segsurf

#pragma once

namespace segsurf {

/// A function of one of our own shared libraries. These hold what takes long to load and is seldom
/// needed. They are looked for beside a built program or its tests, in an installed one's prefix,
/// and then wherever the loader looks.
/// \throw std::runtime_error
void* find_in_module(const char* library_name, const char* function_name);

}  // namespace segsurf

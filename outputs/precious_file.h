#pragma once

#include <filesystem>
#include <string>

namespace segsurf::outputs {

/// What a regular file is, such as "a volume", if segsurf could not make it again. Otherwise empty,
/// and an output may take its place.
std::string describe_if_precious(const std::filesystem::path& file);

}  // namespace segsurf::outputs

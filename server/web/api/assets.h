#pragma once

#include <span>
#include <string_view>

namespace segsurf::server {

struct Asset {
  std::string_view name;
  std::string_view bytes;
};

/// The files of web/, and three.js. cmake/assets.cmake puts them in the program.
std::span<const Asset> console_assets();

}  // namespace segsurf::server

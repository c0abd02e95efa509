#pragma once

#include <string>

namespace segsurf::server {

/// UTF-8 text as it is typed on a keyboard that lacks its letters: "Søren Großłukasz" becomes
/// "Soren Grosslukasz". Other scripts only lose their accents.
std::string without_accents(const std::string& text);

}  // namespace segsurf::server

#pragma once

#include <string>

namespace segsurf::server {

/// UTF-8 text as it is typed on a keyboard that lacks its letters: "søren groß" becomes "soren
/// gross". Other scripts lose their accents, and a final sigma its form. \pre It is in lower case.
std::string without_accents(const std::string& text);

}  // namespace segsurf::server

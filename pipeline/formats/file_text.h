#pragma once

#include <string>
#include <string_view>

// Labels as each kind of file may hold them. All take any bytes.

namespace segsurf {

/// One line of valid UTF-8 that XML 1.0 and JSON allow. Other bytes, control characters and
/// Unicode's noncharacters become '?'.
std::string plain_text(std::string_view label);

/// The same, for an XML attribute or element.
std::string xml_text(std::string_view label);

/// Letters of any script, digits and hyphens, with '_' for each stretch of anything else.
std::string single_word(std::string_view label);

/// That word in ASCII, with "u00E4" for "ä".
std::string ascii_word(std::string_view label);

/// What stands between the apostrophes of a string in STEP (ISO 10303-21).
std::string step_text(std::string_view label);

}  // namespace segsurf

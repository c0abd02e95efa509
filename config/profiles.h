#pragma once

#include "config/config.h"

namespace segsurf::config {

/// One of the configuration's own, or a built-in one.
/// \throw ConfigError
Profile find_profile(const Config& config, std::string_view name);

bool is_built_in_profile(std::string_view name);

/// Sets a field as `--set` and the configuration name it. `base` resets all others.
/// \throw ConfigError
void set_profile_field(Profile& profile, std::string_view key, std::string_view value);

/// The inverse of to_string(Profile).
Profile parse_profile(std::string_view text);

}  // namespace segsurf::config

#pragma once

#include "config/config.h"

namespace segsurf::config {

/// \throw ConfigError with the file, the line and what was expected.
Config load(const std::filesystem::path& file);
/// `file` is where the text is from.
Config parse(const std::string& yaml, const std::filesystem::path& file);

/// $SEGSURF_CONFIG, else the first of ./segsurf.yaml and /etc/segsurf/segsurf.yaml that exists;
/// else empty.
std::filesystem::path default_file();

}  // namespace segsurf::config

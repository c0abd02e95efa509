// The node's log, on standard error. Never pass it a patient's name or ID, nor a peer's free text.
#pragma once

#include <cstdint>
#include <string_view>

#include "config/config.h"

namespace segsurf::server {

enum class Level { debug, info, warning, error };

/// May be called again, from any thread.
void configure_log(const config::Log& options);

/// Control characters are replaced, so a message is always one line.
void log(Level level, std::string_view message);
void log(Level level, std::int64_t job, std::string_view message);

}  // namespace segsurf::server

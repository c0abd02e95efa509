#include "server/base/log.h"

#include <spdlog/sinks/stdout_sinks.h>
#include <spdlog/spdlog.h>

#include <atomic>
#include <nlohmann/json.hpp>

#include "pipeline/base/text.h"

namespace segsurf::server {
namespace {

struct Loggers {
  Loggers() {
    text.set_pattern("%Y-%m-%d %H:%M:%S.%e %-7l %v");
    json.set_pattern(R"({"time":"%Y-%m-%dT%H:%M:%S.%eZ","level":"%l",%v})",
                     spdlog::pattern_time_type::utc);
  }
  spdlog::logger text{"text", std::make_shared<spdlog::sinks::stderr_sink_mt>()};
  spdlog::logger json{"json", std::make_shared<spdlog::sinks::stderr_sink_mt>()};
  std::atomic<bool> use_json = false;
};

Loggers& loggers() {
  static Loggers all;
  return all;
}

}  // namespace

void configure_log(const config::Log& options) {
  for (spdlog::logger* const logger : {&loggers().text, &loggers().json})
    logger->set_level(spdlog::level::from_str(options.level));
  loggers().use_json = options.json;
}

void log(Level level, std::string_view message) {
  log(level, 0, message);
}

void log(Level level, std::int64_t job, std::string_view message) {
  const auto severity =
      static_cast<spdlog::level::level_enum>(spdlog::level::debug + static_cast<int>(level));
  const std::string line = printable(message);
  if (loggers().use_json) {
    loggers().json.log(severity, R"({}"message":{})",
                       job == 0 ? "" : fmt::format(R"("job":{},)", job),
                       nlohmann::json(line).dump());
  } else {
    loggers().text.log(severity, "{}{}", job == 0 ? "" : fmt::format("job {}: ", job), line);
  }
}

}  // namespace segsurf::server

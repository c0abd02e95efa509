#include "server/base/log.h"

#include <fmt/chrono.h>
#include <spdlog/sinks/stdout_sinks.h>
#include <spdlog/spdlog.h>
#include <sys/stat.h>
#include <unistd.h>

#include <atomic>
#include <nlohmann/json.hpp>

#include "pipeline/base/text.h"

namespace segsurf::server {
namespace {

/// Whether standard error goes to systemd's journal, as systemd.exec(5) tells to find out.
bool is_in_journal() {
  const char* const stream = std::getenv("JOURNAL_STREAM");
  struct stat status {};
  return stream != nullptr && fstat(STDERR_FILENO, &status) == 0 &&
         stream == fmt::format("{}:{}", status.st_dev, status.st_ino);
}

struct Loggers {
  Loggers() {
    text.set_pattern(has_journal ? "%v" : "%Y-%m-%d %H:%M:%S.%e %-7l %v");
    json.set_pattern("%v");
  }
  /// It stamps each line with the time, and takes a priority from its start.
  const bool has_journal = is_in_journal();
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
  constexpr std::array kPriorities{"<7>", "<6>", "<4>", "<3>"};
  const char* const priority = loggers().has_journal ? kPriorities.at(static_cast<int>(level)) : "";
  if (loggers().use_json) {
    const auto now = std::chrono::system_clock::now();
    loggers().json.log(severity, R"({}{{"time":"{:%FT%T}.{:03}Z","level":"{}",{}"message":{}}})",
                       priority, fmt::gmtime(std::chrono::system_clock::to_time_t(now)),
                       now.time_since_epoch() / std::chrono::milliseconds(1) % 1000,
                       spdlog::level::to_string_view(severity),
                       job == 0 ? "" : fmt::format(R"("job":{},)", job),
                       nlohmann::json(line).dump());
  } else {
    loggers().text.log(severity, "{}{}{}", priority, job == 0 ? "" : fmt::format("job {}: ", job),
                       line);
  }
}

}  // namespace segsurf::server

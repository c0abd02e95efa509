#include "server/store/schema.h"

#include <fmt/format.h>

#include <array>

#include "server/store/format_1.h"
#include "server/store/format_2.h"
#include "server/store/format_3.h"
#include "server/store/format_4.h"

namespace segsurf::server {
namespace {

/// Entry n turns format n into format n + 1. Statements end at ";" and a line break.
constexpr std::array kMigrations{kFormat1, kFormat2, kFormat3, kFormat4};

void run_script(Database& database, std::string_view script) {
  while (!script.empty()) {
    const std::size_t end = std::min(script.find(";\n"), script.size());
    database.run(std::string(script.substr(0, end)), {});
    script.remove_prefix(std::min(end + 2, script.size()));
  }
}

}  // namespace

bool migrate(Database& database) {
  database.run("CREATE TABLE IF NOT EXISTS schema_version (version INTEGER NOT NULL)", {});
  const std::int64_t found =
      to_int(database.run("SELECT max(version) FROM schema_version", {}).at(0).at(0));
  if (found > std::ssize(kMigrations)) {
    throw NewerSchema(fmt::format(
        "the queue has format {}, but this program knows only up to {}; use a later segsurf", found,
        kMigrations.size()));
  }
  for (std::int64_t version = found; version < std::ssize(kMigrations); ++version) {
    run_script(database, kMigrations.at(version));
    database.run("DELETE FROM schema_version", {});
    database.run("INSERT INTO schema_version VALUES ($1)", {version + 1});
  }
  return found < std::ssize(kMigrations);
}

}  // namespace segsurf::server

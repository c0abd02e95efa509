#include <fmt/format.h>
#include <sys/stat.h>
#include <unistd.h>

#include "cli/inputs.h"
#include "cli/node_queue.h"
#include "server/store/ownership.h"
#include "server/store/spool.h"
#include "server/web/http/sign_in.h"

namespace segsurf::cli {
namespace {

/// The node could not open the files that root would make in its folder.
config::Config load_as_the_nodes_user(const std::filesystem::path& named) {
  config::Config config = load_config(named);
  struct stat status {};
  if (geteuid() == 0 && stat(config.storage.directory.c_str(), &status) == 0 &&
      status.st_uid != 0) {
    throw config::ConfigError(fmt::format("run this as {}, who owns the storage folder",
                                          server::account_name(status.st_uid)));
  }
  return config;
}

}  // namespace

int move_queue(const std::filesystem::path& named, const std::string& target) {
  const bool is_sqlite = target == "sqlite";
  if (!is_sqlite && !target.starts_with("postgresql://") && !target.starts_with("postgres://"))
    throw config::ConfigError("TARGET: expected sqlite, or a postgresql:// URL");
  config::Config config = load_as_the_nodes_user(named);
  server::move_queue(config, is_sqlite ? "" : target);
  config.storage.queue = is_sqlite ? "" : target;
  audited(*queue_of(config), "move the queue", {}, [] {});
  fmt::print("The queue has moved to {}. Now set storage.queue to that, and start the node.\n",
             is_sqlite ? "SQLite" : server::describe_queue(target));
  return kDone;
}

int adopt_folder(const std::filesystem::path& named) {
  const config::Config config = load_as_the_nodes_user(named);
  const server::Spool spool(config.storage);
  audited(*server::adopt_folder(config), "adopt the storage folder", {}, [] {});
  fmt::print(
      "{} now belongs to {}. Start the node: each input that no job knows becomes a held job.\n",
      config.storage.directory.string(), server::describe_queue(config.storage.queue));
  return kDone;
}

}  // namespace segsurf::cli

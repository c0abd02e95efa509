#include <fmt/format.h>

#include "cli/inputs.h"
#include "cli/node_queue.h"
#include "server/store/nodes.h"
#include "server/store/sessions.h"

namespace segsurf::cli {

int console(const std::filesystem::path& named) {
  const config::Config config = load_config(named);
  const auto queue = queue_of(config);
  const std::string url = find_console_url(*queue);
  if (url.empty()) throw std::runtime_error("no node with a console is running; start one first");
  if (config.http.has_users()) {
    fmt::print("{}\n", url);
    fmt::print(stderr, "This node has users, so sign in there as one of them.\n");
    return kDone;
  }
  fmt::print("{}\n", make_sign_in_link(*queue, url));
  fmt::print(stderr,
             "Open it in a browser on this machine. It works once, within {:.0f} minutes.\n",
             server::kLinkSeconds / 60);
  return kDone;
}

}  // namespace segsurf::cli

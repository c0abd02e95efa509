#include "cli/node_queue.h"

#include <fmt/chrono.h>
#include <unistd.h>

#include "pipeline/base/text.h"
#include "server/store/audit.h"
#include "server/store/ownership.h"
#include "server/store/sessions.h"
#include "server/web/http/sign_in.h"

namespace segsurf::cli {
namespace {

std::string person_at_keyboard() {
  const std::string account = server::account_name(getuid());
  const char* const person = std::getenv("SUDO_USER");
  return person == nullptr || person == account
             ? account
             : fmt::format("{} as {}", printable(first_bytes(person, 32)), account);
}

}  // namespace

std::unique_ptr<server::Queue> queue_of(const config::Config& config) {
  return server::open_queue(config);
}

std::string user_at_keyboard() {
  return person_at_keyboard() + " (command line)";
}

void audited(server::Queue& queue, const std::string& action, const std::vector<std::int64_t>& jobs,
             const std::function<void()>& act) {
  server::AuditEntry entry{.user = user_at_keyboard(), .action = action, .jobs = jobs};
  entry.id = add_audit(queue, entry);
  try {
    act();
  } catch (const std::exception&) {
    entry.outcome = "failed";
    finish_audit(queue, entry);
    throw;
  }
  entry.outcome = "done";
  finish_audit(queue, entry);
}

std::string make_sign_in_link(server::Queue& queue, const std::string& console_url) {
  return fmt::format("{}sign-in?token={}", console_url,
                     add_sign_in_link(queue, person_at_keyboard()));
}

std::string local_time(double seconds) {
  return fmt::format("{:%F %T}", fmt::localtime(static_cast<std::time_t>(seconds)));
}

}  // namespace segsurf::cli

#include <fmt/format.h>
#include <unistd.h>

#include <array>
#include <iostream>

#include "cli/commands.h"
#include "config/config.h"
#include "server/base/passwords.h"

namespace segsurf::cli {
namespace {

constexpr std::size_t kMostPasswordBytes = 500;

/// One line. At a terminal it is not shown, and is asked for twice.
std::string read_password_line() {
  if (isatty(STDIN_FILENO) == 1) {
    const auto ask = [](const char* prompt) {
      const char* const typed = getpass(prompt);
      return std::string(typed == nullptr ? "" : typed);
    };
    std::string password = ask("Password: ");
    if (ask("Again: ") != password) throw config::ConfigError("the two passwords differ");
    return password;
  }
  std::array<char, kMostPasswordBytes + 3> line{};
  std::cin.getline(line.data(), line.size());
  const std::string_view text = line.data();
  return std::string(text.substr(0, text.find('\r')));
}

}  // namespace

int hash_password() {
  const std::string password = read_password_line();
  if (password.size() < config::kLeastPasswordBytes || password.size() > kMostPasswordBytes) {
    throw config::ConfigError(fmt::format("expected a password of {} to {} bytes",
                                          config::kLeastPasswordBytes, kMostPasswordBytes));
  }
  fmt::print("{}\n", server::hash_password(password));
  return kDone;
}

}  // namespace segsurf::cli

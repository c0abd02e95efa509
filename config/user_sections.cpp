// The sections that say who may use the console, and for what.
#include <crypt.h>
#include <fmt/format.h>

#include <memory>

#include "config/sections.h"
#include "pipeline/base/text.h"

namespace segsurf::config {
namespace {

/// What an empty password gives with the method and salt of a hash; empty if it is no whole hash.
std::string hash_of_nothing_like(const std::string& hash) {
  constexpr std::array kStrongMethods{"$y$", "$gy$", "$7$", "$2a$", "$2b$", "$2y$", "$6$", "$5$"};
  if (std::ranges::none_of(kStrongMethods,
                           [&hash](auto method) { return hash.starts_with(method); }))
    return "";
  const auto room = std::make_unique<crypt_data>();
  const char* const other = crypt_rn("", hash.c_str(), room.get(), sizeof(crypt_data));
  return other != nullptr && std::string_view(other).size() == hash.size() ? other : "";
}

std::string read_password(const Entry& entry) {
  std::string password = entry.text();
  if (password.size() < kLeastPasswordBytes)
    entry.fail(fmt::format("expected a password of {} characters or more", kLeastPasswordBytes));
  if (password == "segsurf-console")
    entry.fail("this password was published with the Compose files, so anyone knows it");
  if (!hash_of_nothing_like(password).empty())
    entry.warn(
        "this looks like a hash, but is taken as the password itself; write {password_hash: ..., "
        "role: ...}");
  return password;
}

std::string read_hash(const Entry& entry) {
  std::string hash = entry.text();
  const std::string of_nothing = hash_of_nothing_like(hash);
  if (of_nothing.empty()) {
    entry.fail(
        "expected a whole yescrypt, scrypt, bcrypt or SHA-crypt hash, as `segsurf hash-password` "
        "prints it");
  }
  if (of_nothing == hash) entry.fail("this is the hash of an empty password");
  return hash;
}

UserRole read_role(const Entry& entry) {
  return static_cast<UserRole>(entry.choice(kUserRoleNames, "role"));
}

User read_user(const Entry& entry) {
  if (!entry.is_map()) return {read_password(entry), false, UserRole::administrator};
  const Section section = section_with_secrets(entry, {"password", "password_hash", "role"});
  const Entry* const password = section.find("password");
  const Entry* const hash = section.find("password_hash");
  if ((password == nullptr) == (hash == nullptr))
    entry.fail("expected a password or a password_hash");
  return {hash != nullptr ? read_hash(*hash) : read_password(*password), hash != nullptr,
          read_role(section.required("role"))};
}

void read_header_name(const Section& section, std::string_view key, std::string& name) {
  section.read(key, name);
  if (name.empty() || to_lower_ascii(name).find_first_not_of(
                          "abcdefghijklmnopqrstuvwxyz0123456789-_") != std::string::npos)
    section.required(key).fail("expected the name of an HTTP header");
}

}  // namespace

Section section_with_secrets(const Entry& entry, std::initializer_list<std::string_view> keys) {
  for (const Entry& member : entry.members()) {
    if (std::ranges::count(keys, member.key()) > 0) continue;
    entry.fail(
        fmt::format("expected only the keys {}; put a space after each colon, and a value with a "
                    "comma in quotes",
                    fmt::join(keys, ", ")));
  }
  return {entry, keys};
}

void read_users(const Entry& entry, Http& http) {
  for (const Entry& user : entry.members()) {
    const std::string& name = user.key();
    // What follows a colon may be a password, so the name is not quoted.
    if (name.find(':') != std::string::npos || user.is_null())
      entry.fail("expected a name without a colon, then a colon, a space and the password");
    if (name.empty() || printable(name) != name) user.fail("expected a name");
    http.users[name] = read_user(user);
  }
}

Proxy read_proxy(const Entry& entry) {
  const Section section(entry, {"addresses", "user_header", "groups_header", "roles"});
  Proxy proxy;
  for (const Entry& item : section.required("addresses").list()) {
    const std::string& range = proxy.addresses.emplace_back(item.text());
    if (!is_address_range(range))
      item.fail(fmt::format("expected an IP address or a range, not {}", in_quotes(range)));
    if (range.ends_with("/0"))
      item.fail("anyone could then claim to be anyone; give the proxy's own address");
  }
  if (proxy.addresses.empty()) section.required("addresses").fail("expected the proxy's address");
  read_header_name(section, "user_header", proxy.user_header);
  read_header_name(section, "groups_header", proxy.groups_header);
  const Section roles(section.required("roles"), kUserRoleNames);
  // From the least rights up, so that a group in two lists gets the more.
  for (std::size_t role = 0; role < kUserRoleNames.size(); ++role) {
    const Entry* const groups = roles.find(kUserRoleNames.at(role));
    for (const Entry& group : groups != nullptr ? groups->list() : std::vector<Entry>()) {
      if (group.text().empty() || group.text().find(',') != std::string::npos)
        group.fail("expected one group, without commas");
      proxy.roles[group.text()] = static_cast<UserRole>(role);
    }
  }
  if (proxy.roles.empty()) roles.entry().fail("expected groups for at least one role");
  return proxy;
}

}  // namespace segsurf::config

#include "server/services/intake/access.h"

#include <netdb.h>

#include <algorithm>

namespace segsurf::server {
namespace {

bool is_at(const std::string& host, const std::string& address) {
  if (config::is_address_range(host)) return config::in_address_range(host, address);
  const addrinfo hints{.ai_socktype = SOCK_STREAM};
  addrinfo* list = nullptr;
  if (getaddrinfo(host.c_str(), nullptr, &hints, &list) != 0) return false;
  const std::unique_ptr<addrinfo, void (*)(addrinfo*)> owner(list, freeaddrinfo);
  for (const addrinfo* entry = list; entry != nullptr; entry = entry->ai_next) {
    std::array<char, NI_MAXHOST> text{};
    getnameinfo(entry->ai_addr, entry->ai_addrlen, text.data(), text.size(), nullptr, 0,
                NI_NUMERICHOST);
    if (text.data() == address) return true;
  }
  return false;
}

}  // namespace

Access access_for(const config::Config& config, const Origin& origin) {
  const auto is_sender = [&origin](const config::Sender& sender) {
    return config::fits_wildcards(sender.ae_title, origin.calling_ae) &&
           (sender.host.empty() || is_at(sender.host, origin.address));
  };
  if (config.senders.empty() || std::ranges::any_of(config.senders, is_sender)) return Access::all;
  for (const auto& [name, destination] : config.destinations) {
    if (destination.commitment && destination.peer.ae_title == origin.calling_ae &&
        is_at(destination.peer.host, origin.address))
      return Access::reports;
  }
  return Access::none;
}

bool is_image_source(const config::Config& config, const Origin& origin) {
  return config.images && config.images->by_move &&
         config.images->peer.ae_title == origin.calling_ae &&
         is_at(config.images->peer.host, origin.address);
}

bool answers_to(const config::Config& config, const std::string& called_ae) {
  if (!config.node.check_called_ae || called_ae == config.node.ae_title) return true;
  for (const config::Rule& rule : config.rules) {
    for (const config::Condition& condition : rule.match) {
      if (condition.subject != config::Condition::Subject::called_ae ||
          condition.patterns.wanted.empty())
        continue;
      if (condition.patterns.accept(std::span(&called_ae, 1))) return true;
    }
  }
  return false;
}

}  // namespace segsurf::server

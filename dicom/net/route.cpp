#include "dicom/net/route.h"

#include <fmt/format.h>
#include <netdb.h>
#include <netinet/in.h>

#include <algorithm>
#include <array>
#include <system_error>

#include "dicom/net/association.h"
#include "dicom/net/peer.h"
#include "pipeline/base/text.h"

namespace segsurf::dicom {
namespace {

std::string numeric_address(const sockaddr* address, socklen_t size) {
  std::array<char, NI_MAXHOST> host{};
  std::array<char, NI_MAXSERV> port{};
  getnameinfo(address, size, host.data(), host.size(), port.data(), port.size(),
              NI_NUMERICHOST | NI_NUMERICSERV);
  return fmt::format("{}:{}", host.data(), port.data());
}

Descriptor connect_within_time(const addrinfo& address, std::error_code& error) {
  Descriptor connection(socket(address.ai_family, SOCK_STREAM | SOCK_CLOEXEC, 0));
  const timeval timeout{kConnectSeconds, 0};
  if (connection.get() >= 0 &&
      setsockopt(connection.get(), SOL_SOCKET, SO_SNDTIMEO, &timeout, sizeof(timeout)) == 0 &&
      connect(connection.get(), address.ai_addr, address.ai_addrlen) == 0) {
    error.clear();
  } else {
    error.assign(errno == EINPROGRESS ? ETIMEDOUT : errno, std::generic_category());
  }
  return connection;
}

/// The kernel completes a call to a listening socket, so nothing needs to accept it.
Route through_stand_in(Descriptor connection) {
  Descriptor listening(socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC, 0));
  sockaddr_in loopback{.sin_family = AF_INET, .sin_addr = {htonl(INADDR_LOOPBACK)}};
  auto* const address = reinterpret_cast<sockaddr*>(&loopback);
  socklen_t size = sizeof(loopback);
  if (bind(listening.get(), address, size) != 0 || listen(listening.get(), 1) != 0 ||
      getsockname(listening.get(), address, &size) != 0)
    throw NetworkError("cannot open a port on 127.0.0.1: " +
                       std::generic_category().message(errno));
  return {numeric_address(address, size), std::move(connection), std::move(listening)};
}

}  // namespace

Route find_route(const std::string& host, int port) {
  const addrinfo hints{.ai_flags = AI_NUMERICSERV, .ai_socktype = SOCK_STREAM};
  addrinfo* found = nullptr;
  if (const int error = getaddrinfo(host.c_str(), std::to_string(port).c_str(), &hints, &found);
      error != 0) {
    throw NetworkError(
        fmt::format("cannot find the address of {}: {}", in_quotes(host), gai_strerror(error)));
  }
  const std::unique_ptr<addrinfo, void (*)(addrinfo*)> owner(found, freeaddrinfo);
  if (found->ai_family == AF_INET && found->ai_next == nullptr)
    return {numeric_address(found->ai_addr, found->ai_addrlen)};
  std::vector<const addrinfo*> addresses;
  for (const addrinfo* each = found; each != nullptr; each = each->ai_next)
    addresses.push_back(each);
  std::ranges::stable_partition(addresses,
                                [](const addrinfo* each) { return each->ai_family == AF_INET; });
  std::error_code error;
  for (const addrinfo* const address : addresses) {
    Descriptor connection = connect_within_time(*address, error);
    if (!error) return through_stand_in(std::move(connection));
  }
  throw NetworkError(
      fmt::format("cannot connect to {}: {}", host_and_port(host, port), error.message()));
}

}  // namespace segsurf::dicom

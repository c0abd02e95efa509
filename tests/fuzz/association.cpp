// All that a peer sends on one connection.

#include <arpa/inet.h>
#include <sys/socket.h>
#include <unistd.h>

#include "dicom/net/commitment.h"
#include "dicom/net/negotiation.h"
#include "tests/fuzz/target.h"

namespace {

using segsurf::Descriptor;

/// DCMTK needs TCP. Both ends are this process's, on loopback.
std::pair<Descriptor, Descriptor> connect_to_self() {
  static sockaddr_in address{AF_INET, 0, {htonl(INADDR_LOOPBACK)}};
  static const Descriptor listener(socket(AF_INET, SOCK_STREAM, 0));
  auto* const generic = reinterpret_cast<sockaddr*>(&address);
  socklen_t size = sizeof(address);
  if (address.sin_port == 0 &&
      (bind(listener.get(), generic, size) != 0 || listen(listener.get(), 1) != 0 ||
       getsockname(listener.get(), generic, &size) != 0)) {
    throw std::runtime_error("cannot listen");
  }
  Descriptor peer(socket(AF_INET, SOCK_STREAM, 0));
  if (connect(peer.get(), generic, size) != 0) throw std::runtime_error("cannot connect");
  Descriptor own(accept(listener.get(), nullptr, nullptr));
  const linger abrupt{1, 0};  // Closing leaves no port in TIME_WAIT, so they do not run out.
  for (const int end : {peer.get(), own.get()})
    setsockopt(end, SOL_SOCKET, SO_LINGER, &abrupt, sizeof(abrupt));
  return {std::move(peer), std::move(own)};
}

}  // namespace

void fuzz(std::string_view bytes) {
  using namespace segsurf::dicom;
  auto [peer, own] = connect_to_self();
  send(peer.get(), bytes.data(), bytes.size(), MSG_DONTWAIT);
  shutdown(peer.get(), SHUT_WR);
  try {
    AssociationRequest request(std::move(own), {.timeout_seconds = 1});
    request.calling_title();
    Association association = request.accept([](std::string_view /*sop_class*/) { return true; });
    while (const auto message = association.receive()) {
      if (message->field == kEventReport) {
        read_commitment_report(association, *message);
      } else if (message->has_data) {
        association.receive_dataset(*message->context);
      }
      respond(association, *message, {});
    }
  } catch (const NetworkError&) {
  }
}

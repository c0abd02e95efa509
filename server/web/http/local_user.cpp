// Asks for the peer's socket by sock_diag(7), since TCP has no SO_PEERCRED.
#include "server/web/http/local_user.h"

#include <linux/inet_diag.h>
#include <linux/netlink.h>
#include <linux/sock_diag.h>
#include <netinet/in.h>
#include <sys/socket.h>

#include <cstring>

#include "pipeline/base/files.h"

namespace segsurf::server {
namespace {

/// Fills in an address and a port as the kernel wants them. Returns the family, or 0 if it is not
/// IP.
int describe_end(const sockaddr_storage& end, void* address, __be16& port) {
  if (end.ss_family == AF_INET) {
    const auto& four = reinterpret_cast<const sockaddr_in&>(end);
    port = four.sin_port;
    std::memcpy(address, &four.sin_addr, sizeof(four.sin_addr));
    return AF_INET;
  }
  if (end.ss_family != AF_INET6) return 0;
  const auto& six = reinterpret_cast<const sockaddr_in6&>(end);
  port = six.sin6_port;
  std::memcpy(address, &six.sin6_addr, sizeof(six.sin6_addr));
  return AF_INET6;
}

}  // namespace

std::optional<unsigned> find_local_user(int socket) {
  sockaddr_storage ours{};
  sockaddr_storage theirs{};
  socklen_t our_size = sizeof(ours);
  socklen_t their_size = sizeof(theirs);
  if (getsockname(socket, reinterpret_cast<sockaddr*>(&ours), &our_size) != 0 ||
      getpeername(socket, reinterpret_cast<sockaddr*>(&theirs), &their_size) != 0)
    return {};
  struct {
    nlmsghdr header;
    inet_diag_req_v2 body;
  } request{{sizeof(request), SOCK_DIAG_BY_FAMILY, NLM_F_REQUEST},
            {.sdiag_protocol = IPPROTO_TCP, .idiag_states = ~0U}};
  inet_diag_sockid& id = request.body.id;
  id.idiag_cookie[0] = id.idiag_cookie[1] = INET_DIAG_NOCOOKIE;
  describe_end(ours, id.idiag_dst, id.idiag_dport);
  request.body.sdiag_family = describe_end(theirs, id.idiag_src, id.idiag_sport);
  struct {
    nlmsghdr header;
    inet_diag_msg body;
  } answer{};
  const Descriptor kernel(::socket(AF_NETLINK, SOCK_DGRAM | SOCK_CLOEXEC, NETLINK_SOCK_DIAG));
  if (send(kernel.get(), &request, sizeof(request), 0) < 0 ||
      recv(kernel.get(), &answer, sizeof(answer), MSG_DONTWAIT) != sizeof(answer) ||
      answer.header.nlmsg_type != SOCK_DIAG_BY_FAMILY)
    return {};
  // A socket that its program has closed has no inode, and is shown as root's. And where there is
  // no such connection, the kernel may offer a socket that listens on that port.
  if (answer.body.idiag_inode == 0 || answer.body.id.idiag_dport != id.idiag_dport) return {};
  return answer.body.idiag_uid;
}

}  // namespace segsurf::server

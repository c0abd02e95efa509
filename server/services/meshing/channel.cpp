#include "server/services/meshing/channel.h"

#include <poll.h>
#include <sys/socket.h>

#include <cstring>

namespace segsurf::server {

void Channel::send(const Message& message) {
  std::string bytes(sizeof(std::uint64_t), 0);
  Message::to_cbor(message, bytes);
  const std::uint64_t size = bytes.size() - sizeof(size);
  std::memcpy(bytes.data(), &size, sizeof(size));
  for (std::string_view left = bytes; !left.empty();) {
    const ssize_t sent = ::send(socket_.get(), left.data(), left.size(), MSG_NOSIGNAL);
    if (sent < 0 && errno != EINTR) throw Closed();
    if (sent > 0) left.remove_prefix(sent);
  }
}

Channel::Message Channel::receive() {
  std::uint64_t size = 0;
  read_whole(&size, sizeof(size));
  std::vector<std::uint8_t> bytes(size);
  read_whole(bytes.data(), bytes.size());
  return Message::from_cbor(bytes);
}

bool Channel::wait(double seconds) const {
  pollfd entry{socket_.get(), POLLIN, 0};
  return poll(&entry, 1, static_cast<int>(1000 * seconds)) > 0;
}

void Channel::read_whole(void* to, std::size_t size) {
  for (std::size_t done = 0; done < size;) {
    const ssize_t got = recv(socket_.get(), static_cast<char*>(to) + done, size - done, 0);
    if (got == 0 || (got < 0 && errno != EINTR)) throw Closed();
    if (got > 0) done += got;
  }
}

}  // namespace segsurf::server

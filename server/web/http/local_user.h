#pragma once

#include <optional>

namespace segsurf::server {

/// The user ID of the program at the other end of a TCP connection, as the kernel tells it. Nothing
/// if that end is not on this machine, or has been closed.
std::optional<unsigned> find_local_user(int socket);

}  // namespace segsurf::server

// The inside of a worker process. It touches neither the queue nor the log.
//
// The node sends a request, whose "task" names one of tasks.h. The worker may then send messages
// with "ask", each of which the node answers, and ends with one that has "done" or "error".
#pragma once

#include <string_view>

namespace segsurf::server {

/// A program that runs a node must call serve_as_worker when this is its only argument.
inline constexpr std::string_view kWorkerArgument = "--as-worker";

/// Serves the requests that come on standard input, a socket, until it closes.
void serve_as_worker();

}  // namespace segsurf::server

#pragma once

#include <nlohmann/json.hpp>

#include "pipeline/base/files.h"

namespace segsurf::server {

/// One end of the socket between a node and a worker process. A message is a length and that many
/// bytes of CBOR, which unlike JSON carries a path in any encoding.
class Channel {
 public:
  using Message = nlohmann::json;

  /// The other process has ended.
  class Closed : public std::exception {};

  explicit Channel(Descriptor socket) : socket_(std::move(socket)) {}

  /// \throw Closed
  void send(const Message& message);
  Message receive();
  /// Sends a question, and waits for the answer.
  Message ask(const Message& question) {
    send(question);
    return receive();
  }
  /// Whether receive has something to read, or to throw, within the time.
  bool wait(double seconds) const;

 private:
  void read_whole(void* to, std::size_t size);

  Descriptor socket_;
};

}  // namespace segsurf::server

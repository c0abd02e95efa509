#pragma once

#include <atomic>
#include <stop_token>

#include "config/config.h"
#include "server/base/listener.h"

namespace segsurf::cli {

/// Listens on the node's port while no node does, for the storage commitment report that `echo` has
/// asked for. It lets in whom the node would. Any other report is answered with a failure, so
/// that the archive sends it again.
class ReportEar {
 public:
  /// \throw std::runtime_error if the port cannot be had.
  ReportEar(const config::Config& config, std::string transaction);
  ~ReportEar() { stop_.request_stop(); }

  bool has_heard() const { return has_heard_; }

 private:
  void serve(Descriptor socket, const std::string& address);

  const config::Config& config_;
  std::stop_source stop_;
  std::string transaction_;
  std::atomic<bool> has_heard_ = false;
  server::Listener listener_;
};

}  // namespace segsurf::cli

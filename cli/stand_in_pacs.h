#pragma once

#include <stop_token>

#include "server/network/listener.h"

namespace segsurf::cli {

/// A receiver on a free loopback port that writes each Surface Segmentation it gets to one file.
class StandInPacs {
 public:
  explicit StandInPacs(std::filesystem::path file);
  StandInPacs(const StandInPacs&) = delete;
  StandInPacs& operator=(const StandInPacs&) = delete;
  ~StandInPacs() { stop_.request_stop(); }

  int port() const { return listener_.port(); }

 private:
  void serve(Descriptor socket) const;

  std::filesystem::path file_;
  std::stop_source stop_;
  server::Listener listener_;
};

}  // namespace segsurf::cli

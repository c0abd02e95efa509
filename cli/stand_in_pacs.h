#pragma once

#include <atomic>
#include <stop_token>

#include "server/base/listener.h"

namespace segsurf::cli {

/// A receiver on a free loopback port that writes the first Surface Segmentation it gets to a file,
/// and later ones beside it, with numbers. All else goes in a folder `pacs` beside those.
class StandInPacs {
 public:
  explicit StandInPacs(std::filesystem::path file);
  StandInPacs(const StandInPacs&) = delete;
  StandInPacs& operator=(const StandInPacs&) = delete;
  ~StandInPacs() { stop_.request_stop(); }

  int port() const { return listener_.port(); }

 private:
  void serve(Descriptor socket);

  std::filesystem::path file_;
  std::atomic<int> received_ = 0;
  std::stop_source stop_;
  server::Listener listener_;
};

}  // namespace segsurf::cli

#pragma once

#include <atomic>

#include "dicom/net/negotiation.h"
#include "server/network/access.h"
#include "server/network/image_fetcher.h"
#include "server/node/services.h"

namespace segsurf::server {

/// The node as SCP. Threads may share it.
class Receiver {
 public:
  Receiver(Services& services, ImageFetcher& images, std::stop_token stop)
      : services_(services), images_(images), stop_(std::move(stop)) {}

  /// Serves one connection to its end. Throws nothing.
  void serve(Descriptor socket, const std::string& address);

  int open_associations() const { return open_; }

 private:
  void negotiate(Descriptor socket, Origin& origin);
  void answer(dicom::Association& association, const dicom::Message& request, const Origin& origin);

  Services& services_;
  ImageFetcher& images_;
  std::stop_token stop_;
  std::atomic<int> open_ = 0;
};

}  // namespace segsurf::server

#pragma once

#include <atomic>

#include "dicom/net/negotiation.h"
#include "server/services/intake/access.h"
#include "server/services/intake/image_fetcher.h"
#include "server/services/services.h"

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
  /// What one association is allowed, and what it has brought that was not kept.
  struct Visit {
    Origin origin;
    bool brings_images = false;
    bool may_bring_others = false;
    std::int64_t discarded = 0;
  };

  void negotiate(Descriptor socket, Visit& visit);
  void answer(dicom::Association& association, const dicom::Message& request, Visit& visit);
  dicom::Status take_other(dicom::Association& association, const dicom::Message& request,
                           Visit& visit);

  Services& services_;
  ImageFetcher& images_;
  std::stop_token stop_;
  std::atomic<int> open_ = 0;
};

}  // namespace segsurf::server

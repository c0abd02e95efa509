#pragma once

#include <atomic>
#include <memory>

#include "server/services/services.h"
#include "server/web/http/sign_in.h"

namespace segsurf::server {

class ImageFetcher;
class OutputMaker;
class Workbench;

/// The web console: its files, and the API under /api. Threads may share it.
class Console {
 public:
  Console(Services& services, ImageFetcher& fetcher, OutputMaker& outputs,
          const std::stop_token& stop);
  ~Console();

  /// \throw HttpError
  HttpResponse answer(const HttpRequest& request, int dicom_port);
  /// Frees what has not been looked at for a while.
  void tidy();
  SignIn& sign_in() { return sign_in_; }

 private:
  Services& services_;
  ImageFetcher& fetcher_;
  OutputMaker& outputs_;
  std::stop_token stop_;
  AuditTrail trail_;
  SignIn sign_in_;
  std::atomic<int> running_ = 0;
  std::unique_ptr<Workbench> workbench_;
};

}  // namespace segsurf::server

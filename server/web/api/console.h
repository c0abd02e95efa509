#pragma once

#include <memory>

#include "server/services/services.h"
#include "server/web/http/sign_in.h"

namespace segsurf::server {

class ImageFetcher;
class Workbench;

/// The web console: its files, and the API under /api. Threads may share it.
class Console {
 public:
  Console(Services& services, ImageFetcher& fetcher, const std::stop_token& stop);
  ~Console();

  /// \throw HttpError
  HttpResponse answer(const HttpRequest& request, int dicom_port);
  /// Frees what has not been looked at for a while.
  void tidy();
  SignIn& sign_in() { return sign_in_; }

 private:
  Services& services_;
  std::stop_token stop_;
  SignIn sign_in_;
  std::unique_ptr<Workbench> workbench_;
};

}  // namespace segsurf::server

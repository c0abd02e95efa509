#pragma once

#include "dicom/net/services.h"
#include "server/services/services.h"

namespace segsurf::server {

/// Streams the data set of a C-STORE to disk and adds its job. Success means that both are synced,
/// or that the object is our own output, which is dropped. \throw dicom::NetworkError, after which
/// nothing is left on disk.
dicom::Status take_in(Services& services, dicom::Association& association,
                      const dicom::Message& request, const Origin& origin);

/// The disk or the queue failed.
class CannotStore : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// Adds a job for a whole DICOM file, whose pieces `read` passes on, and returns its id.
/// \throw InputRefused unless it starts as a SEG or an RT Structure Set does.
/// \throw CannotStore, or what `read` throws. Nothing is then left on disk.
std::int64_t take_in_file(
    Services& services, const Origin& origin,
    const std::function<void(const std::function<void(std::string_view)>&)>& read);

/// Whether the disk has more free than the reserve.
bool has_room(const Services& services);

}  // namespace segsurf::server

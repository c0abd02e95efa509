#pragma once

#include "dicom/net/services.h"
#include "server/node/services.h"

namespace segsurf::server {

/// Streams the data set of a C-STORE to disk and adds its job. Success means that both are synced,
/// or that the object is our own output, which is dropped. \throw dicom::NetworkError, after which
/// nothing is left on disk.
dicom::Status take_in(Services& services, dicom::Association& association,
                      const dicom::Message& request, const Origin& origin);

/// Whether the disk has more free than the reserve.
bool has_room(const Services& services);

}  // namespace segsurf::server

// A result's UID is a digest of all that goes into its bytes, so that one UID has one content.
#pragma once

#include "dicom/core/sha256.h"
#include "dicom/output/order.h"
#include "pipeline/methods/method.h"

namespace segsurf::dicom {

/// The surface itself counts, since processors with other instructions may round it otherwise.
void add_surface(Sha256& digest, const CertifiedSurface& surface);

/// Only what write_order takes from it counts: an order whose step has moved is the same order.
void add_order(Sha256& digest, const Order& order);

}  // namespace segsurf::dicom

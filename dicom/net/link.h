#pragma once

#include <dcmtk/dcmnet/assoc.h>

#include "dicom/net/transport.h"

namespace segsurf::dicom {

/// The largest PDU that DCMTK can offer to receive.
inline constexpr std::uint32_t kMaxPduBytes = ASC_MAXIMUMPDUSIZE;

/// What DCMTK holds for one association.
struct Link {
  Link(Side side, const std::optional<TlsOptions>& tls, double seconds, std::stop_token stop)
      : transport(side, tls, seconds, std::move(stop)), timeout_seconds(seconds) {}
  Link(const Link&) = delete;
  Link& operator=(const Link&) = delete;
  ~Link() {
    if (association != nullptr) ASC_destroyAssociation(&association);
    if (network != nullptr) ASC_dropNetwork(&network);
  }

  Transport transport;
  double timeout_seconds;
  T_ASC_Network* network = nullptr;
  T_ASC_Association* association = nullptr;
};

}  // namespace segsurf::dicom

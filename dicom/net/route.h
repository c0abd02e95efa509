// How DCMTK gets to a peer. Up to 3.6.9 it cuts a long name short, and calls on IPv4 only.
#pragma once

#include <string>

#include "pipeline/base/files.h"

namespace segsurf::dicom {

/// Connecting is the one wait that a stop request cannot break off.
inline constexpr int kConnectSeconds = 5;

/// DCMTK itself calls a peer that has one IPv4 address. Otherwise we make the connection, and DCMTK
/// calls a stand-in on loopback; Transport then puts our connection in the place of that one.
struct Route {
  /// What DCMTK is to call, as in "10.1.2.3:104".
  std::string address;
  /// These are open only if there is a stand-in.
  Descriptor connection{-1};
  Descriptor stand_in{-1};
};

/// Where a name has several addresses, they are tried in turn, those of IPv4 first.
/// \throw NetworkError
Route find_route(const std::string& host, int port);

}  // namespace segsurf::dicom

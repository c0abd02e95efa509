// Trying a peer or a folder without sending it anything.
#pragma once

#include "config/config.h"
#include "dicom/net/negotiation.h"

namespace segsurf::server {

struct Probe {
  struct Class {
    std::string name;
    bool accepted = false;
    bool needed = false;
  };
  /// A sentence on what answered.
  std::string finding;
  std::vector<Class> classes;
  /// Why it cannot serve as configured; empty if it can.
  std::string fault;
};

/// \throw dicom::NetworkError, std::system_error
Probe probe_destination(const config::Destination& destination, const dicom::Caller& caller);
Probe probe_worklist(const config::Worklist& worklist, const dicom::Caller& caller);

}  // namespace segsurf::server

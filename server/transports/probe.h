// Trying a peer or a folder without storing anything there.
#pragma once

#include <functional>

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

/// Tells a probe of a storage commitment report that comes on an association of the archive's own.
struct ReportWatch {
  /// The probe asks for this transaction.
  std::string transaction;
  std::function<bool()> has_come;
};

/// \throw dicom::NetworkError
Probe probe_archive(const config::Destination& destination, const dicom::Caller& caller,
                    const ReportWatch& watch);
/// DICOMweb has no echo. A search for a study that does not exist tries the same address,
/// certificates and credentials.
Probe probe_web_search(const config::WebService& service, const std::stop_token& stop);
Probe probe_image_source(const config::ImageSource& source, const dicom::Caller& caller);
Probe probe_worklist(const config::Worklist& worklist, const dicom::Caller& caller);

}  // namespace segsurf::server

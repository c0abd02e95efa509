#pragma once

#include "server/transports/transport.h"

namespace segsurf::server {

/// Reads a storage commitment report, hands it over, and answers.
/// \throw dicom::NetworkError
void answer_report(dicom::Association& association, const dicom::Message& request,
                   const ReportHandler& take_report);

}  // namespace segsurf::server

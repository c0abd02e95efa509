#pragma once

#include <dcmtk/dcmdata/dcitem.h>

#include "server/jobs/job.h"

namespace segsurf::server {

/// The patient, study and series by which people know an input.
Subject read_subject(DcmItem& header);

}  // namespace segsurf::server

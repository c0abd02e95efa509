#pragma once

#include "conversion/report.h"
#include "server/base/json_values.h"

namespace segsurf::server {

/// One entry of a report's `segments`, but for its `number`.
Json describe_as_json(const Segmentation& segmentation, const MeshedSegment& meshed);

/// docs/commands.md describes the fields.
std::string to_json(const conversion::Report& report);

}  // namespace segsurf::server

#pragma once

#include <nlohmann/json_fwd.hpp>

#include "server/jobs/job.h"

namespace segsurf::server {

std::string iso_time(double seconds);

/// docs/commands.md describes the fields. It holds no patient names or IDs.
nlohmann::ordered_json job_json(const JobView& view);

}  // namespace segsurf::server

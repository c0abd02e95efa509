// What the node knows of a job's result, on its way to the worker that makes the outputs.
#pragma once

#include "outputs/dossier.h"
#include "server/jobs/job.h"
#include "server/services/meshing/channel.h"

namespace segsurf::server {

/// As in "REJECTED": why the job's result must not be used. Empty if it may be.
std::string not_for_use(const Job& job);

/// All of a job that its outputs depend on, besides the result itself. Two jobs for which this is
/// the same share their outputs. \pre The view is from show_job, and has a result.
Channel::Message describe_background(const JobView& view);

/// The same for the outputs' makers, without a way to the images. `report` is the job's.
outputs::Background to_background(const Channel::Message& described,
                                  const std::filesystem::path& input, const std::string& report);

}  // namespace segsurf::server

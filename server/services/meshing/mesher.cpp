#include "server/services/meshing/mesher.h"

#include <fmt/format.h>

#include <numeric>

#include "config/profiles.h"
#include "dicom/core/encode.h"
#include "server/conversion/convert.h"
#include "server/store/upkeep.h"

namespace segsurf::server {

void mesh_job(Services& services, MemoryBudget& budget, Attempt& attempt) {
  const Job& job = attempt.claim().job;
  const ConversionOptions options{.profile = config::parse_profile(job.plan.profile),
                                  .series_description = job.plan.series_description,
                                  .order = job.plan.order,
                                  .threads = services.config()->workers.threads,
                                  .observer = [&attempt](Stage /*stage*/) { attempt.check(); }};
  std::shared_ptr<const void> memory;
  const auto read = [&] {
    dicom::Source source =
        read_dicom(services.spool().path(job.input.file), options.profile, job.plan.segments);
    const std::uint64_t bytes = estimate_meshing_bytes(source.segmentation);
    if (bytes > budget.total())
      log(Level::warning, job.id,
          fmt::format("it may need {} MB, more than workers.memory_mb, and is meshed alone",
                      bytes >> 20U));
    const Attempt::Waiting waiting(attempt);
    memory = budget.reserve(bytes, attempt.stop());
    return source;
  };
  // Each lease has its own file, so a node that has lost its lease cannot overwrite its
  // successor's.
  const std::string file =
      fmt::format("{}/{}-{}.dcm", kResults, job.id, attempt.claim().lease->token);
  const Report report = convert(read, options, [&](DcmDataset& surfaces) {
    write_file(services.spool().path(file), dicom::encode_file(surfaces));
  });
  memory.reset();

  const Attempt::Waiting waiting(attempt);
  const StoredResult result{file, report.sop_instance, to_json(report)};
  const std::optional<Job> done = persist(
      attempt.stop(), [&] { return finish_meshing(services.queue(), attempt.claim(), result); });
  // A commit may have gone through though its answer was lost, so only the queue can tell.
  if ((!done || done->result_file != file) && !is_file_needed(services.queue(), file))
    services.spool().remove(file);
  if (!done) return;
  services.metrics().time_stages(report.seconds);
  log(Level::info, job.id,
      fmt::format("meshed and certified in {:.2f} s: segments {}, triangles {}, warnings {}",
                  std::accumulate(report.seconds.begin(), report.seconds.end(), 0.0),
                  report.segments.size(), report.triangles(), report.warnings.size()));
  if (done->state != JobState::delivering)
    log(done->state == JobState::held ? Level::warning : Level::info, job.id,
        name_of(done->state) + ": " + done->reason);
}

}  // namespace segsurf::server

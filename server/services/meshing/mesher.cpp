#include "server/services/meshing/mesher.h"

#include <fmt/format.h>

#include <numeric>

#include "dicom/core/uids.h"
#include "pipeline/base/stage_clock.h"
#include "server/store/bindings.h"
#include "server/store/records.h"
#include "server/store/retention.h"

namespace segsurf::server {
namespace {

Fingerprints fingerprints_in(const Channel::Message& done) {
  return {done.value("frame", ""), done.value("fingerprints", std::vector<std::string>())};
}

}  // namespace

void Mesher::mesh(Attempt& attempt) {
  const Job& job = attempt.claim().job;
  // Each lease has its own files, so a node that has lost its lease cannot overwrite its
  // successor's.
  const std::string stem = fmt::format("{}/{}-{}", kResults, job.id, attempt.claim().lease->token);
  const std::array files{stem + ".dcm", stem + "-corrected.dcm"};
  StoredResult result;
  std::optional<CarriedCorrection> carried;
  try {
    complete_fingerprints(attempt);
    result = convert_to(files[0], attempt);
    carried = carry_to(files[1], result, attempt);
  } catch (const std::exception&) {
    for (const std::string& file : files) services_.spool().remove(file);
    throw;
  }
  const Attempt::Waiting waiting(attempt);
  const std::optional<Job> done = persist(attempt.stop(), [&] {
    return finish_meshing(services_.queue(), attempt.claim(), result, carried);
  });
  if (done && done->result.file == result.file && !carried) return;
  // A commit may have gone through though its answer was lost, so only the queue can tell.
  for (const std::string& file : files) {
    if (!is_file_needed(services_.queue(), file)) services_.spool().remove(file);
  }
}

Mesher::Message Mesher::run(const Message& request, Attempt& attempt) {
  std::shared_ptr<const void> memory;
  const auto answer = [&](const Message& question) -> Message {
    const Attempt::Waiting waiting(attempt);
    if (question.at("ask") == "memory") {
      memory = reserve_memory(question.at("bytes"), attempt);
      return {};
    }
    const auto made_at = persist(
        attempt.stop(), [&] { return find_made_at(services_.queue(), question.at("uid")); });
    return made_at ? Message(*made_at) : Message();
  };
  return worker_.run(
      request, [&attempt] { attempt.check(); }, answer);
}

std::shared_ptr<const void> Mesher::reserve_memory(std::uint64_t bytes, Attempt& attempt) {
  const JobClaim& claim = attempt.claim();
  if (bytes > budget_.total()) {
    log(Level::warning, claim.job.id,
        fmt::format("it may need {} MB, more than workers.memory_mb, and is meshed beside only "
                    "small work",
                    bytes >> 20U));
  }
  const auto on_wait = [&](bool waits) {
    const Reason reason{Why::waits_for_memory, {std::to_string((bytes >> 20U) + 1)}};
    show_wait(services_.queue(), claim, waits ? reason : Reason());
  };
  return budget_.reserve({bytes, claim.job.alone, on_wait}, attempt.stop());
}

/// What was corrected or rejected under an earlier release binds too, once it can be recognised.
void Mesher::complete_fingerprints(Attempt& attempt) {
  for (;;) {
    const std::vector<Job> jobs = find_jobs_without_fingerprints(services_.queue());
    if (jobs.empty()) return;
    // The time is not this job's.
    const Attempt::Waiting waiting(attempt);
    for (const Job& job : jobs) {
      Fingerprints found{"unknown"};
      try {
        found = fingerprints_in(run({{"task", "take_fingerprints"},
                                     {"input", services_.spool().path(job.input.file).string()},
                                     {"plan", encode_plan(job.plan)}},
                                    attempt));
      } catch (const WorkerKilled&) {
        throw;
      } catch (const std::runtime_error&) {
        // Its input is lost or has no voxels, so it binds only its own SOP Instance UID.
      }
      store_fingerprints(services_.queue(), job.result.uid, found);
    }
  }
}

StoredResult Mesher::convert_to(const std::string& file, Attempt& attempt) {
  const Job& job = attempt.claim().job;
  const bool has_surfaces = job.input.sop_class == dicom::sop::kSurfaceSegmentation;
  const Message made = run({{"task", has_surfaces ? "take_over" : "mesh"},
                            {"input", services_.spool().path(job.input.file).string()},
                            {"output", services_.spool().path(file).string()},
                            {"plan", encode_plan(job.plan)},
                            {"threads", services_.config()->workers.threads}},
                           attempt);
  if (!has_surfaces) {
    const std::array<double, kStageNames.size()> seconds = made.at("seconds");
    log(Level::info, job.id,
        fmt::format("meshed and certified in {:.2f} s: segments {}, triangles {}, warnings {}",
                    std::accumulate(seconds.begin(), seconds.end(), 0.0),
                    made.at("segments").get<int>(), made.at("triangles").get<std::int64_t>(),
                    made.at("warnings").get<int>()));
    services_.metrics().time_stages(seconds);
  }
  return {file,
          made.at("uid"),
          made.at("report"),
          made.at("made_at"),
          fingerprints_in(made),
          made.value("review_cause", "")};
}

std::optional<CarriedCorrection> Mesher::carry_to(const std::string& file,
                                                  const StoredResult& result, Attempt& attempt) {
  const Job& job = attempt.claim().job;
  const std::optional<JobView> earlier = persist(
      attempt.stop(), [&] { return find_correction_to_carry(services_.queue(), job, result); });
  if (!earlier) return {};
  const auto path = [this](const std::string& name) {
    return services_.spool().path(name).string();
  };
  try {
    const Message made = run({{"task", "carry_over"},
                              {"input", path(job.input.file)},
                              {"result", path(result.file)},
                              {"report", result.report},
                              {"earlier_input", path(earlier->job.input.file)},
                              {"correction", path(earlier->job.result.file)},
                              {"correction_report", earlier->report},
                              {"correction_job", earlier->job.id},
                              {"output", path(file)}},
                             attempt);
    return CarriedCorrection{
        earlier->job.id,
        {file, made.at("uid"), made.at("report"), made.at("made_at"), result.fingerprints}};
  } catch (const WorkerKilled&) {
    throw;
  } catch (const std::runtime_error&) {
    // The result then awaits review, and says why.
    return {};
  }
}

}  // namespace segsurf::server

#include "server/services/meshing/mesher.h"

#include <fmt/format.h>

#include <numeric>

#include "server/store/records.h"
#include "server/store/upkeep.h"

namespace segsurf::server {

void Mesher::mesh(Attempt& attempt) {
  const Job& job = attempt.claim().job;
  // Each lease has its own file, so a node that has lost its lease cannot overwrite its
  // successor's.
  const std::string file =
      fmt::format("{}/{}-{}.dcm", kResults, job.id, attempt.claim().lease->token);
  const Channel::Message made = convert_to(file, attempt);

  const Attempt::Waiting waiting(attempt);
  const std::array<double, kStageNames.size()> seconds = made.at("seconds");
  log(Level::info, job.id,
      fmt::format("meshed and certified in {:.2f} s: segments {}, triangles {}, warnings {}",
                  std::accumulate(seconds.begin(), seconds.end(), 0.0),
                  made.at("segments").get<int>(), made.at("triangles").get<std::int64_t>(),
                  made.at("warnings").get<int>()));
  services_.metrics().time_stages(seconds);
  const StoredResult result{file, made.at("uid"), made.at("report"), made.at("made_at")};
  const std::optional<Job> done = persist(
      attempt.stop(), [&] { return finish_meshing(services_.queue(), attempt.claim(), result); });
  // A commit may have gone through though its answer was lost, so only the queue can tell.
  if ((!done || done->result.file != file) && !is_file_needed(services_.queue(), file))
    services_.spool().remove(file);
}

Channel::Message Mesher::convert_to(const std::string& file, Attempt& attempt) {
  const Job& job = attempt.claim().job;
  const Spool& spool = services_.spool();
  std::shared_ptr<const void> memory;
  const auto answer = [&](const Channel::Message& question) -> Channel::Message {
    if (question.at("ask") == "memory") {
      memory = reserve_memory(question.at("bytes"), attempt);
      return {};
    }
    const Attempt::Waiting waiting(attempt);
    const auto made_at = persist(
        attempt.stop(), [&] { return find_made_at(services_.queue(), question.at("uid")); });
    return made_at ? Channel::Message(*made_at) : Channel::Message();
  };
  try {
    return worker_.run({{"task", "mesh"},
                        {"input", spool.path(job.input.file).string()},
                        {"output", spool.path(file).string()},
                        {"plan", encode_plan(job.plan)},
                        {"threads", services_.config()->workers.threads}},
                       attempt, answer);
  } catch (const std::exception&) {
    spool.remove(file);
    throw;
  }
}

std::shared_ptr<const void> Mesher::reserve_memory(std::uint64_t bytes, Attempt& attempt) {
  const Job& job = attempt.claim().job;
  if (bytes > budget_.total()) {
    log(Level::warning, job.id,
        fmt::format("it may need {} MB, more than workers.memory_mb, and is meshed alone",
                    bytes >> 20U));
  }
  const Attempt::Waiting waiting(attempt);
  return budget_.reserve(job.alone ? std::max(bytes, budget_.total()) : bytes, attempt.stop());
}

}  // namespace segsurf::server

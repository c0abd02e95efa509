#include "server/services/outputs/job_background.h"

#include <fmt/chrono.h>

#include "dicom/core/uids.h"
#include "server/conversion/distances.h"
#include "server/conversion/job_input.h"
#include "server/jobs/decisions.h"

namespace segsurf::server {
namespace {

std::string name_or_someone(const std::string& user) {
  return user.empty() ? "someone who had not signed in" : user;
}

/// As in "Corrected by ben on 2026-01-31 at 09:30 UTC. ", for each who has; else empty.
std::string describe_corrections(const nlohmann::json& report) {
  std::vector<std::string> authors;
  for (const nlohmann::json& each : report.value("corrections", nlohmann::json::array())) {
    const std::string time = each.at("time");
    authors.push_back(fmt::format("by {} on {} at {} UTC", name_or_someone(each.at("user")),
                                  time.substr(0, 10), time.substr(11, 5)));
  }
  return authors.empty() ? "" : fmt::format("Corrected {}. ", fmt::join(authors, ", then "));
}

}  // namespace

std::string not_for_use(const Job& job) {
  if (job.result.state == ResultState::rejected) return "REJECTED";
  switch (hold_on(job).code) {
    case Why::none:
      return "";
    case Why::superseded:
      return "SUPERSEDED";
    case Why::other_patient:
      return "PATIENT-IN-DOUBT";
    default:
      return "AWAITS-REVIEW";
  }
}

Channel::Message describe_background(const JobView& view) {
  const Job& job = view.job;
  const auto report = nlohmann::json::parse(view.report);
  Channel::Message described{
      {"warnings", report.at("warnings")},
      {"distances", job.plan.distances},
      {"not_for_use", not_for_use(job)},
      {"has_voxels", job.input.sop_class != dicom::sop::kSurfaceSegmentation}};
  std::string review = describe_corrections(report) + "No one has approved these surfaces.";
  if (const Reason hold = hold_on(job)) {
    review = fmt::format("Not for use: {}. {}", describe(hold), describe_corrections(report));
  } else if (job.result.state == ResultState::approved) {
    for (const Review& each : view.reviews) {
      if (each.verdict != "approved") continue;
      const std::tm time = fmt::gmtime(static_cast<std::time_t>(each.time));
      review = fmt::format("{}Approved by {} on {:%Y-%m-%d at %H:%M} UTC.",
                           describe_corrections(report), name_or_someone(each.user), time);
      described["approval"] = {{"person", name_or_someone(each.user)},
                               {"time", fmt::format("{:%Y%m%d%H%M%S}+0000", time)}};
    }
  }
  described["review"] = review;
  return described;
}

outputs::Background to_background(const Channel::Message& described,
                                  const std::filesystem::path& input, const std::string& report) {
  outputs::Background background{
      .warnings = described.at("warnings").get<std::vector<std::string>>(),
      .review = described.at("review"),
      .not_for_use = described.at("not_for_use"),
      .choose_pairs = pairs_that_fit(described.at("distances"))};
  if (described.contains("approval")) {
    const Channel::Message& approval = described.at("approval");
    background.approval = {approval.at("person"), approval.at("time")};
  }
  if (described.at("has_voxels")) {
    background.input_file = input;
    background.read_input_grid = [input, report] {
      return read_job_input(input, report).segmentation.grid;
    };
  }
  return background;
}

}  // namespace segsurf::server

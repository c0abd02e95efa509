#include "server/jobs/job_json.h"

#include <fmt/chrono.h>

#include <nlohmann/json.hpp>

#include "server/jobs/recall.h"

namespace segsurf::server {
namespace {

nlohmann::ordered_json review_json(const Review& review) {
  return {{"verdict", review.verdict},
          {"user", review.user},
          {"time", iso_time(review.time)},
          {"comment", review.comment},
          {"job", review.job}};
}

nlohmann::ordered_json copies_json(const std::vector<Copy>& copies) {
  auto list = nlohmann::ordered_json::array();
  for (const Copy& copy : copies) {
    list.push_back({{"sop_instance_uid", copy.uid},
                    {"sop_class_uid", copy.sop_class},
                    {"series_instance_uid", copy.series},
                    {"confirmed", copy.is_confirmed}});
  }
  return list;
}

nlohmann::ordered_json withdrawals_json(const Delivery& delivery) {
  auto list = nlohmann::ordered_json::array();
  for (const Withdrawal& note : notes_for(delivery)) {
    list.push_back({{"state", name_of(note.state)},
                    {"reason", describe(note.reason)},
                    {"reason_code", name_of(note.reason.code)},
                    {"note_uid", note.uid},
                    {"instances", copies_json(note.copies)},
                    {"attempts", note.attempts},
                    {"updated_at", iso_time(note.updated_at)}});
  }
  return list;
}

}  // namespace

std::string iso_time(double seconds) {
  const auto whole = static_cast<std::time_t>(seconds);
  return fmt::format("{:%FT%T}.{:03}Z", fmt::gmtime(whole),
                     static_cast<int>(1000 * (seconds - static_cast<double>(whole))));
}

nlohmann::ordered_json job_json(const JobView& view) {
  const Job& job = view.job;
  nlohmann::ordered_json json{{"id", job.id},
                              {"state", name_of(job.state)},
                              {"reason", describe(job.reason)},
                              {"reason_code", name_of(job.reason.code)},
                              {"flag", describe(job.flag)},
                              {"flag_code", name_of(job.flag.code)},
                              {"superseded_by", nullptr},
                              {"approval", nullptr},
                              {"rejected", job.result.state == ResultState::rejected},
                              {"received_at", iso_time(job.received_at)},
                              {"updated_at", iso_time(job.updated_at)},
                              {"calling_ae", job.input.origin.calling_ae},
                              {"called_ae", job.input.origin.called_ae},
                              {"sender_address", job.input.origin.address},
                              {"sender_user", job.input.origin.user},
                              {"sop_class_uid", job.input.sop_class},
                              {"sop_instance_uid", job.input.sop_instance},
                              {"input_bytes", job.input.bytes},
                              {"input_file", job.input.file},
                              {"worklist", job.worklist},
                              {"rule", job.plan.rule},
                              {"profile", job.plan.profile_name},
                              {"priority", job.plan.priority},
                              {"attempts", job.attempts},
                              {"result_uid", job.result.uid},
                              {"result_file", job.result.file},
                              {"files_deleted", job.purged},
                              {"deliveries", nlohmann::ordered_json::array()}};
  if (job.result.corrected_by != 0) json["superseded_by"] = job.result.corrected_by;
  if (job.result.superseded_by != 0) json["superseded_by"] = job.result.superseded_by;
  if (job.input.superseded_by != 0) json["superseded_by"] = job.input.superseded_by;
  if (job.approved_at > 0)
    json["approval"] = {{"user", job.approved_by}, {"time", iso_time(job.approved_at)}};
  for (const Delivery& delivery : view.deliveries) {
    const Remains remains = removal_asked(job, delivery);
    json["deliveries"].push_back(
        {{"destination", delivery.destination},
         {"state", name_of(delivery.state)},
         {"reason", describe(delivery.reason)},
         {"reason_code", name_of(delivery.reason.code)},
         {"instances", delivery.instances},
         {"attempts", delivery.attempts},
         {"updated_at", iso_time(delivery.updated_at)},
         {"to_remove", copies_json(remains.by_hand)},
         {"to_remove_is_incomplete", remains.is_incomplete},
         {"withdrawals", withdrawals_json(delivery)},
         {"subfolder_withdrawn", delivery.shown_standing != Standing::stands}});
  }
  for (const Review& review : view.reviews) json["reviews"].push_back(review_json(review));
  for (const Review& review : view.earlier_reviews)
    json["earlier_reviews"].push_back(review_json(review));
  if (!view.report.empty()) json["report"] = nlohmann::ordered_json::parse(view.report);
  return json;
}

}  // namespace segsurf::server

#include "server/jobs/decisions.h"

#include <fmt/format.h>

#include <algorithm>

#include "dicom/input/source.h"
#include "dicom/output/result_identity.h"

namespace segsurf::server {
namespace {

bool has_delivery(std::span<const Delivery> deliveries, DeliveryState state) {
  return std::ranges::count(deliveries, state, &Delivery::state) > 0;
}

Reason join_reasons(std::span<const Delivery> deliveries) {
  std::vector<std::string> reasons;
  for (const Delivery& delivery : deliveries) {
    if (delivery.reason && delivery.state != DeliveryState::cancelled)
      reasons.push_back(delivery.destination + ": " + describe(delivery.reason));
  }
  if (reasons.empty()) return {};
  return {Why::deliveries, {}, fmt::to_string(fmt::join(reasons, "; "))};
}

bool is_held_for(const Job& job, std::initializer_list<Why> codes) {
  return job.state == JobState::held && std::ranges::count(codes, job.reason.code) > 0;
}

}  // namespace

Reason hold_on(const Input& input) {
  if (input.state == InputState::superseded)
    return {Why::superseded, {std::to_string(input.superseded_by), input.changes}};
  if (input.state == InputState::other_patient) return {Why::other_patient};
  return {};
}

Reason hold_on_source(const Job& job) {
  if (Reason hold = hold_on(job.input)) return hold;
  if (job.result.superseded_by != 0)
    return {Why::superseded, {std::to_string(job.result.superseded_by), "the order changed"}};
  return {};
}

Reason hold_on(const Result& result) {
  if (result.corrected_by != 0) {
    return {Why::superseded,
            {std::to_string(result.corrected_by), "the surfaces differ by a correction"}};
  }
  if (result.state == ResultState::rejected) return {Why::rejected};
  return {};
}

Reason hold_on(const Job& job) {
  if (Reason hold = hold_on_source(job)) return hold;
  if (Reason hold = hold_on(job.result)) return hold;
  // An approval is for one job's destinations, so each job whose rule asks for one needs its own.
  if (job.result.state == ResultState::in_review || (job.plan.review && job.approved_at == 0))
    return {Why::awaits_review,
            {},
            job.result.review_cause.empty() ? "" : ", since " + job.result.review_cause};
  return {};
}

Reason recall_cause(const Job& job) {
  if (Reason hold = hold_on_source(job)) return hold;
  if (Reason hold = hold_on(job.result)) return hold;
  return job.result.was_rejected ? Reason{Why::rejected} : Reason();
}

Standing standing_of(const Job& job) {
  switch (recall_cause(job).code) {
    case Why::superseded:
      return Standing::superseded;
    case Why::rejected:
      return Standing::rejected;
    case Why::other_patient:
      return Standing::patient_in_doubt;
    default:
      return is_in_doubt(job.result) ? Standing::awaits_review : Standing::stands;
  }
}

bool is_in_doubt(const Result& result) {
  return result.state == ResultState::in_review && !result.review_cause.empty();
}

std::optional<Settlement> settle(std::span<const Delivery> deliveries) {
  const auto any = [deliveries](DeliveryState state) { return has_delivery(deliveries, state); };
  const Reason reason = join_reasons(deliveries);
  if (any(DeliveryState::pending)) return Settlement{JobState::delivering, reason};
  if (any(DeliveryState::held)) {
    return Settlement{JobState::held,
                      std::ranges::find(deliveries, DeliveryState::held, &Delivery::state)->reason};
  }
  if (any(DeliveryState::failed)) return Settlement{JobState::failed, reason};
  if (any(DeliveryState::committing)) return Settlement{JobState::delivered, reason};
  if (any(DeliveryState::committed)) return Settlement{JobState::committed, reason};
  if (any(DeliveryState::delivered)) return Settlement{JobState::delivered, reason};
  return {};
}

std::string order_digest(const Plan& plan) {
  dicom::Sha256 digest;
  if (plan.order) dicom::add_order(digest, *plan.order);
  return digest.hex();
}

bool makes_same_result(const Plan& one, const Plan& other) {
  return one.has_recipe_of(other) && order_digest(one) == order_digest(other);
}

bool is_outdated(const Job& job) {
  const Why hold = hold_on(job).code;
  return hold == Why::superseded || hold == Why::rejected;
}

bool can_approve(const Job& job) {
  return is_held_for(job, {Why::awaits_review, Why::no_destination, Why::unknown_destination});
}

bool can_reject(const Job& job) {
  return job.step == Step::deliver && !job.purged && !hold_on_source(job) && !hold_on(job.result);
}

bool can_restore(const Job& job) {
  return !job.purged && (job.input.state == InputState::superseded ||
                         (hold_on(job.result) && job.step == Step::deliver));
}

bool is_held_by_worklist(const Job& job) {
  return is_held_for(job, {Why::worklist, Why::worklist_waited_out, Why::other_patient});
}

bool awaits_review(const Job& job) {
  return is_held_for(job, {Why::awaits_review});
}

bool needs_review(const Job& job) {
  return job.plan.review || job.plan.inherits_review || job.input.needs_review ||
         job.result.state != ResultState::free;
}

bool can_be_followed(const Job& job) {
  // One that is being routed anew has yet to pass the worklist, though it may have a result.
  const bool is_routed = job.step != Step::route || job.state == JobState::skipped;
  return is_routed && !job.purged && !hold_on_source(job);
}

bool can_run_again(const Job& job) {
  return can_be_followed(job) && dicom::is_input_class(job.input.sop_class);
}

bool can_cancel(const JobView& view) {
  if (view.job.state == JobState::delivered)
    return has_delivery(view.deliveries, DeliveryState::committing);
  return next_state(view.job.state, JobEvent::cancel).has_value();
}

}  // namespace segsurf::server

#include "server/jobs/recall.h"

#include <fmt/format.h>

#include <algorithm>

#include "server/jobs/decisions.h"
#include "server/jobs/family.h"

namespace segsurf::server {
namespace {

/// All that may be at the destination. Without a record of any instance, the result stands for
/// them.
std::vector<Copy> all_sent(const Delivery& delivery, const std::string& result_uid) {
  std::vector<Copy> sent = delivery.copies;
  for (const std::string& uid : delivery.instances) {
    if (std::ranges::count(sent, uid, &Copy::uid) == 0) sent.push_back({.uid = uid});
  }
  if (sent.empty() && delivery.may_be_there())
    sent.push_back({.uid = result_uid, .is_confirmed = delivery.arrived_at > 0});
  return sent;
}

/// As in "instance 2.25.1 from pacs". \pre There is a copy.
std::string describe_copies(const std::vector<Copy>& copies, std::string_view preposition,
                            const std::string& destination) {
  constexpr std::size_t kMostNamed = 3;
  const std::size_t count = copies.size();
  std::vector<std::string> uids;
  for (std::size_t i = 0; i < std::min(count, kMostNamed); ++i) uids.push_back(copies[i].uid);
  return fmt::format("instance{} {}{} {} {}{}", count > 1 ? "s" : "", fmt::join(uids, ", "),
                     count > kMostNamed ? fmt::format(" and {} more", count - kMostNamed) : "",
                     preposition, destination,
                     std::ranges::any_of(copies, &Copy::is_confirmed) ? "" : " if it is there");
}

std::string join_places(const std::vector<std::string>& places) {
  return fmt::to_string(fmt::join(places, ", and "));
}

/// The node withdraws its own subfolder, but cannot know what has been made of it.
std::string describe_remains(const std::vector<Copy>& copies, std::string_view preposition,
                             const Delivery& delivery, const Destinations& destinations) {
  return policy_of(destinations, delivery.destination).is_folder
             ? "whatever was copied or printed from the folder " + delivery.destination
             : describe_copies(copies, preposition, delivery.destination);
}

bool is_open(const Job& job, const Delivery& delivery) {
  const Task task = task_at(job, delivery);
  return task != Task::none && task != delivery.dismissed &&
         (task != Task::await_note || delivery.dismissed != Task::remove);
}

/// `cause` gets the places to check as its last parameter.
Reason check_flag(const JobView& view, Reason cause, const Destinations& destinations) {
  std::vector<std::string> places;
  for (const Delivery& delivery : view.deliveries) {
    if (!is_open(view.job, delivery)) continue;
    places.push_back(
        describe_remains(all_sent(delivery, view.job.result.uid), "at", delivery, destinations));
  }
  if (places.empty()) return {};
  cause.parameters.push_back(join_places(places));
  return cause;
}

/// What needs a person comes first. So the flag changes if a note fails.
Reason removal_flag(const JobView& view, Reason cause, const Destinations& destinations) {
  std::vector<std::string> by_hand;
  std::vector<std::string> by_note;
  for (const Delivery& delivery : view.deliveries) {
    if (!is_open(view.job, delivery)) continue;
    const Remains remains = remains_of(delivery, view.job.result.uid);
    if (!remains.by_hand.empty())
      by_hand.push_back(describe_remains(remains.by_hand, "from", delivery, destinations));
    if (remains.is_incomplete)
      by_hand.push_back("whatever else an unrecorded try brought to " + delivery.destination);
    if (!remains.by_note.empty())
      by_note.push_back(describe_copies(remains.by_note, "from", delivery.destination));
  }
  if (!by_hand.empty()) {
    cause.code = cause.code == Why::superseded ? Why::must_be_removed : Why::sent_before_rejection;
    cause.parameters.push_back(join_places(by_hand));
    return cause;
  }
  if (by_note.empty()) return {};
  if (view.job.result.was_rejected)
    return {Why::being_withdrawn, {"a reviewer rejected it", join_places(by_note), ""}};
  return {Why::being_withdrawn,
          {fmt::format("job {} superseded it", cause.parameters.at(0)), join_places(by_note),
           ", once the replacement is stored there. If none will be, remove it by hand"}};
}

}  // namespace

Remains remains_of(const Delivery& delivery, const std::string& result_uid) {
  // Folders, and releases before 0.5.0, list no copies even of what has arrived.
  const bool would_list = !delivery.copies.empty() || delivery.arrived_at == 0;
  Remains remains{.is_incomplete = would_list && delivery.unlisted_attempts > 0};
  for (Copy& copy : all_sent(delivery, result_uid)) {
    const auto is_named_by = [&](auto is_of_kind) {
      return std::ranges::any_of(delivery.withdrawals, [&](const Withdrawal& note) {
        return is_of_kind(note) && names(note, copy);
      });
    };
    if (std::ranges::count(delivery.shared, copy.uid) > 0 ||
        is_named_by([](const auto& note) { return note.state == WithdrawalState::delivered; }))
      continue;
    const bool has_note = is_named_by([](const auto& note) { return note.is_open(); });
    (has_note ? remains.by_note : remains.by_hand).push_back(std::move(copy));
  }
  return remains;
}

Task task_at(const Job& job, const Delivery& delivery) {
  const Standing standing = standing_of(job);
  if (standing == Standing::stands) return Task::none;
  if (standing == Standing::patient_in_doubt || standing == Standing::awaits_review)
    return all_sent(delivery, job.result.uid).empty() ? Task::none : Task::check;
  const Remains remains = remains_of(delivery, job.result.uid);
  if (!remains.by_hand.empty() || remains.is_incomplete) return Task::remove;
  return remains.by_note.empty() ? Task::none : Task::await_note;
}

Reason recall_flag(const JobView& view, const Destinations& destinations) {
  Reason cause = recall_cause(view.job);
  if (cause.code == Why::other_patient)
    return check_flag(view, {Why::sent_for_other_patient}, destinations);
  if (!cause && is_in_doubt(view.job.result)) {
    const char* const remedy = view.job.purged ? "have its segmentation sent again for a review"
                                               : "approve, correct or reject it";
    return check_flag(view, {Why::sent_before_doubt, {view.job.result.review_cause, remedy}},
                      destinations);
  }
  return cause ? removal_flag(view, std::move(cause), destinations) : Reason();
}

bool is_recall(const Reason& flag) {
  return is_removal(flag) || flag.code == Why::sent_for_other_patient ||
         flag.code == Why::sent_before_doubt;
}

bool is_removal(const Reason& flag) {
  return flag.code == Why::must_be_removed || flag.code == Why::sent_before_rejection ||
         flag.code == Why::being_withdrawn;
}

Remains removal_asked(const Job& job, const Delivery& delivery) {
  return is_removal(job.flag) && is_open(job, delivery) ? remains_of(delivery, job.result.uid)
                                                        : Remains();
}

std::vector<Withdrawal> notes_for(const Delivery& delivery) {
  std::vector<Withdrawal> notes = delivery.withdrawals;
  std::erase_if(notes, [&delivery](const Withdrawal& note) {
    return note.destination != delivery.destination && !names_any(note, delivery.copies);
  });
  return notes;
}

bool can_retry_withdrawal(const JobView& view) {
  return !view.deliveries.empty() &&
         std::ranges::any_of(view.deliveries.front().withdrawals, [](const Withdrawal& note) {
           return note.state == WithdrawalState::failed ||
                  (note.state == WithdrawalState::pending && note.reason);
         });
}

}  // namespace segsurf::server

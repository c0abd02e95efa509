// Why a job or a delivery is as it is. Decisions go by the code; the English is only for people.
#pragma once

#include <optional>
#include <string>
#include <vector>

namespace segsurf::server {

/// reason.cpp has each one's name and sentence, which shows its parameters.
enum class Why {
  none,
  // It goes on by itself.
  waits_for_worklist,
  waits_for_storage,
  waits_for_memory,
  interrupted,
  node_died,
  worker_killed,
  trying_again,
  // Held.
  worklist,
  worklist_waited_out,
  other_patient,
  no_sender,
  awaits_review,
  no_destination,
  unknown_destination,
  superseded,
  rejected,
  withdrawn,
  // Skipped.
  found_in_folder,
  no_rule,
  has_surfaces,
  resend,
  made_by_another_job,
  // Ended.
  input_refused,
  cannot_be_done,
  time_limit,
  given_up,
  cancelled,
  // What a destination says.
  stored_with_warning,
  stored_after_withdrawal,
  destination_down,
  destination_unusable,
  not_taken,
  refused,
  commitment_refused,
  no_report,
  deliveries,
  // Flags.
  supersedes,
  no_result,
  sent_before_doubt,
  sent_by_lost_job,
  must_be_removed,
  sent_for_other_patient,
  sent_before_rejection,
  being_withdrawn,
  /// A sentence from a queue of format 1.
  unclassified,
};

struct Reason {
  Why code = Why::none;
  std::vector<std::string> parameters;
  /// Ends the sentence, but not in a log: it may quote a peer or a label.
  std::string private_words;

  explicit operator bool() const { return code != Why::none; }
  bool operator==(const Reason&) const = default;
};

/// As the queue and JSON have it. Empty for none.
std::string name_of(Why code);
std::optional<Why> find_reason_code(std::string_view name);

std::string describe(const Reason& reason);
std::string describe_for_log(const Reason& reason);

/// The reason with which something ends that has been tried this often.
Reason given_up(const Reason& last, int tries);

}  // namespace segsurf::server

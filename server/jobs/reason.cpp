#include "server/jobs/reason.h"

#include <fmt/args.h>
#include <fmt/format.h>

#include <algorithm>
#include <array>

namespace segsurf::server {
namespace {

struct Wording {
  Why code;
  std::string_view name;  ///< It is stored, so it never changes.
  std::string_view sentence;
};

constexpr std::array kWordings{
    Wording{Why::none, "", ""},
    Wording{Why::waits_for_worklist, "waits_for_worklist", "waiting: {}"},
    Wording{Why::waits_for_storage, "waits_for_storage", "waiting: {}"},
    Wording{Why::waits_for_memory, "waits_for_memory",
            "waiting for memory: it needs about {} MB, and other work has workers.memory_mb"},
    Wording{Why::interrupted, "interrupted", "interrupted; it will be tried again"},
    Wording{Why::node_died, "node_died",
            "the node died while working on it; it will be tried again"},
    Wording{Why::worker_killed, "worker_killed",
            "its worker was killed from outside; it will be tried again"},
    Wording{Why::trying_again, "trying_again", "{}; it will be tried again"},
    Wording{Why::worklist, "worklist", "{}"},
    Wording{Why::worklist_waited_out, "worklist_waited_out", "{}; waited {} minutes"},
    Wording{Why::other_patient, "other_patient",
            "the worklist's order has another patient ID than the segmentation"},
    Wording{Why::no_sender, "no_sender",
            "{} sends to the sender, but no destination has the AE title {}"},
    Wording{Why::awaits_review, "awaits_review",
            "it waits for someone to review and approve it in the console"},
    Wording{Why::no_destination, "no_destination",
            "there is no destination; choose one in the console, or configure one and retry"},
    Wording{Why::unknown_destination, "unknown_destination",
            "the destination '{}' is no longer configured; retry to route it anew, or choose "
            "another in the console"},
    Wording{Why::superseded, "superseded", "it is superseded by job {}, in which {}"},
    Wording{Why::rejected, "rejected", "a reviewer has rejected its result"},
    Wording{Why::withdrawn, "withdrawn",
            "a rejection note for it went to {0}, which would ignore these instances now; correct "
            "it to get new UIDs, or have the rejection revoked there and send it to {0} again"},
    Wording{
        Why::found_in_folder, "found_in_folder",
        "it was found in the storage folder with no job, as after a restore; retry to take it in "
        "for review, or cancel it"},
    Wording{Why::no_rule, "no_rule",
            "no rule matches; `segsurf route` on its input file tells why"},
    Wording{Why::has_surfaces, "has_surfaces", "it holds surfaces already: {}"},
    Wording{Why::resend, "resend", "a resend: job {} has the same result for the same destination"},
    Wording{Why::made_by_another_job, "made_by_another_job",
            "all that the rules now ask for is made by other jobs of the same input"},
    Wording{Why::input_refused, "input_refused", "input refused: {}"},
    Wording{Why::cannot_be_done, "cannot_be_done", "{}"},
    Wording{Why::time_limit, "time_limit",
            "it passed the time limit of {} s (workers.time_limit_seconds)"},
    Wording{Why::given_up, "given_up", "{}; given up after {} tries"},
    Wording{Why::cancelled, "cancelled", "cancelled by an operator"},
    Wording{Why::stored_with_warning, "stored_with_warning", "stored with {}"},
    Wording{Why::stored_after_withdrawal, "stored_after_withdrawal",
            "stored, but a rejection note had withdrawn it; check that it is shown there"},
    Wording{Why::destination_down, "destination_down", "{}"},
    Wording{Why::destination_unusable, "destination_unusable", "{}"},
    Wording{Why::not_taken, "not_taken", "{}"},
    Wording{Why::refused, "refused", "{}"},
    Wording{Why::commitment_refused, "commitment_refused",
            "stored, but storage commitment was refused: {}"},
    Wording{Why::no_report, "no_report", "stored, but no storage commitment report came"},
    Wording{Why::deliveries, "deliveries", ""},
    Wording{Why::supersedes, "supersedes",
            "job {} has other content under the same SOP Instance UID, and this job supersedes it"},
    Wording{Why::no_result, "no_result",
            "nothing could be made of it, and its sender does not know that"},
    Wording{Why::sent_before_doubt, "sent_before_doubt",
            "it was sent before {}; {}, and until then let nobody use {}"},
    Wording{
        Why::sent_by_lost_job, "sent_by_lost_job",
        "a job that the queue has lost may have sent it; look in each destination, and remove it"},
    Wording{Why::must_be_removed, "must_be_removed",
            "it was sent before job {} superseded it, in which {}; remove {}"},
    Wording{Why::sent_for_other_patient, "sent_for_other_patient",
            "it was sent before its order turned out to have another patient ID; check {}"},
    Wording{Why::sent_before_rejection, "sent_before_rejection",
            "it was sent before a reviewer rejected it; remove {}"},
    Wording{Why::being_withdrawn, "being_withdrawn",
            "it was sent before {}; a rejection note is to withdraw {}{}"},
    Wording{Why::unclassified, "unclassified", "{}"}};

constexpr bool has_each_code_in_order() {
  for (std::size_t i = 0; i < kWordings.size(); ++i) {
    if (kWordings.at(i).code != static_cast<Why>(i)) return false;
  }
  return kWordings.back().code == Why::unclassified;
}
static_assert(has_each_code_in_order());

}  // namespace

std::string name_of(Why code) {
  return std::string(kWordings.at(static_cast<std::size_t>(code)).name);
}

std::optional<Why> find_reason_code(std::string_view name) {
  const auto* const found = std::ranges::find(kWordings, name, &Wording::name);
  return found == kWordings.end() ? std::nullopt : std::optional(found->code);
}

std::string describe(const Reason& reason) {
  return describe_for_log(reason) + reason.private_words;
}

std::string describe_for_log(const Reason& reason) {
  fmt::dynamic_format_arg_store<fmt::format_context> parameters;
  for (const std::string& parameter : reason.parameters) parameters.push_back(parameter);
  return fmt::vformat(kWordings.at(static_cast<std::size_t>(reason.code)).sentence, parameters);
}

Reason given_up(const Reason& last, int tries) {
  return {Why::given_up, {describe_for_log(last), std::to_string(tries)}, last.private_words};
}

}  // namespace segsurf::server

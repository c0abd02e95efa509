// What the queue holds. A job takes one input, by one plan, to one result and its deliveries.
// Several jobs may share an input or a result, so a hold on either binds them all. Times are
// seconds since 1970. Only an order, a subject and a review's comment name the patient.
#pragma once

#include <map>
#include <optional>

#include "dicom/output/order.h"
#include "server/jobs/copy.h"
#include "server/jobs/reason.h"
#include "server/jobs/states.h"

namespace segsurf::server {

/// The calling AE title that rules see for a file that was dropped on the console.
inline constexpr const char* kConsoleTitle = "SEGSURF_CONSOLE";
/// The calling AE title of an input that was found in the storage folder with no job.
inline constexpr const char* kFoundTitle = "SEGSURF_FOUND";
/// And for one that came by STOW-RS.
inline constexpr const char* kDicomwebTitle = "SEGSURF_DICOMWEB";

struct Origin {
  std::string calling_ae;
  std::string called_ae;
  std::string address;
  /// It came over HTTP, so there is no sender to go back to.
  bool is_upload = false;
  /// Who had signed in for that, if anyone.
  std::string user;
};

/// What an input is of, for the console alone: UTF-8 text by the names of its API.
using Subject = std::map<std::string, std::string>;

/// A short digest of each attribute that says whose segmentation it is, by keyword. They outlast
/// the input's file, and tell which attribute a later version has changed, but not its value.
using Marks = std::map<std::string, std::string>;

/// A received object. Its file, like every file named here, is relative to the storage folder.
struct Input {
  Origin origin;
  std::string sop_class;
  std::string sop_instance;
  std::string hash;  ///< SHA-256 of the data set as it was sent.
  std::string file;
  std::int64_t bytes = 0;

  std::int64_t id = 0;
  InputState state = InputState::received;
  Subject subject;
  Marks marks;
  /// A rule or a person has asked for a review of it, or a result of it was rejected. That binds
  /// whatever comes under its UID from then on.
  bool needs_review = false;
  /// Once it is superseded: the job that brought the later version, and what that changed, in
  /// words.
  std::int64_t superseded_by = 0;
  std::string changes;
  /// A digest of its content, if it has had to be compared with another.
  std::string content;
  /// It was held as such when it was superseded, and is again if it is restored.
  bool was_other_patient = false;
};

/// Recognises a result's voxels when they come again under another SOP Instance UID.
struct Fingerprints {
  /// A digest of the Frame of Reference UID. It is empty until the fingerprints have been taken.
  std::string frame;
  /// One for each segment that has voxels.
  std::vector<std::string> segments;

  bool operator==(const Fingerprints&) const = default;
};

/// An instance that we made, or a Surface Segmentation from the command line that we took over.
struct Result {
  std::string uid;  ///< Empty if the job has none.
  std::string file;
  ResultState state = ResultState::free;
  /// The job that has made it anew for a corrected order; 0 if none has.
  std::int64_t superseded_by = 0;
  /// The job whose result stands in its place by a correction, or by undoing one; 0 if none does.
  std::int64_t corrected_by = 0;
  /// A reviewer has rejected it, and nobody has approved it since. Restoring does not clear this.
  bool was_rejected = false;
  /// Why it awaits review although no rule asks for that; empty otherwise.
  std::string review_cause;
  Fingerprints fingerprints;
};

/// What the rules decided. It stays as it is when the configuration changes.
struct Plan {
  std::string rule;
  std::string profile_name;
  std::string profile;        ///< As to_string(Profile) gives it.
  std::vector<int> segments;  ///< Empty for all.
  std::string series_description;
  std::vector<std::string> destinations;
  int priority = 0;
  std::optional<dicom::Order> order;
  /// The result waits for a person's approval.
  bool review = false;
  /// The job that this one corrects or runs again; 0 if the rules made it.
  std::int64_t follows = 0;
  bool is_edit = false;
  /// For a correction that the node has carried over: the job that it was taken from.
  std::int64_t carried_from = 0;
  /// Its rule asks for no review, but one did for the same SOP Instance UID. So its result waits
  /// unless that very result has been approved.
  bool inherits_review = false;
  double order_found_at = 0;
  /// Of a correction's segments, which stand for the input's in lists and searches.
  std::string labels;
  /// As the rule has them.
  std::vector<std::array<std::string, 2>> distances;

  /// Whether both make the same result of one input and one order.
  bool has_recipe_of(const Plan& other) const {
    return profile == other.profile && segments == other.segments &&
           series_description == other.series_description;
  }
};

/// A rejection note on its way to one destination. What it names never changes.
struct Withdrawal {
  std::int64_t id = 0;
  /// The job that it was made for, that job's input, and the result whose instances it names.
  std::int64_t job = 0;
  std::string sop_instance;
  std::string result_uid;
  std::string destination;
  std::string place;
  /// All are at that place, and either all are confirmed or none is.
  std::vector<Copy> copies;
  /// The note's own UID and time, so that each try sends the same instance.
  std::string uid;
  double made_at = 0;
  WithdrawalState state = WithdrawalState::waiting;
  Reason reason;
  double updated_at = 0;
  /// These are as in Delivery.
  std::string lease;
  int attempts = 0;
  int doubtful_attempts = 0;
  int unanswered_attempts = 0;

  /// Whether the destination may be hiding its instances.
  bool may_be_in_force() const {
    return state == WithdrawalState::delivered ||
           (unanswered_attempts > 0 && state != WithdrawalState::revoked);
  }
  /// Whether it will be sent without anyone's help.
  bool is_open() const {
    return state == WithdrawalState::waiting || state == WithdrawalState::pending;
  }
};

/// A result on its way to one destination.
struct Delivery {
  std::int64_t id = 0;
  std::int64_t job = 0;
  std::string result_file;
  std::string destination;
  DeliveryState state = DeliveryState::pending;
  Reason reason;
  double updated_at = 0;
  double read_at = 0;  ///< When this record was loaded.
  /// When pending, the next try; when committing, the end of the wait for the report.
  double not_before = 0;
  /// The token of the courier who has it now.
  std::string lease;
  /// That courier is still making its outputs, so nothing is on the wire, and a hold can stop it.
  bool is_being_made = false;
  int attempts = 0;
  /// Tries that failed in a way that may be the object's own fault. Enough of them end it.
  int doubtful_attempts = 0;
  /// Tries that have begun and had no answer. The destination may have it from any of them.
  int unanswered_attempts = 0;
  /// Tries during which the node died, and those of them that were its cause.
  int interruptions = 0;
  int crashes = 0;
  int missed_reports = 0;
  /// When any of it last arrived, or 0; where, as DestinationPolicy has it; and as which instances.
  double arrived_at = 0;
  std::string address;
  std::vector<std::string> instances;
  /// The instances that the tries since it last arrived whole have stored. The next leaves them
  /// out.
  std::vector<std::string> stored_so_far;
  /// Someone has been asked to remove it there, so it must not be counted on any more.
  bool is_recalled = false;
  /// What a person has said to be done there, by dismissing the job's flag.
  Task dismissed = Task::none;
  /// That of its result; and for a folder, the one that the result's subfolder shows.
  Standing standing = Standing::stands;
  Standing shown_standing = Standing::stands;
  /// The storage commitment transaction that was last asked for.
  std::string transaction;
  /// What has gone out to an archive, in all tries.
  std::vector<Copy> copies;
  /// Tries that may have brought more than `copies`: they are under way, were cut off by a crash,
  /// or were made before the queue kept this list.
  int unlisted_attempts = 0;
  /// The UIDs among the copies that are for another result to keep or to withdraw.
  std::vector<std::string> shared;
  /// All of its result's, whatever their destination. They are stored by themselves.
  std::vector<Withdrawal> withdrawals;

  bool has_arrived() const {
    return state == DeliveryState::delivered || state == DeliveryState::committed;
  }
  bool may_be_there() const { return arrived_at > 0 || unanswered_attempts > 0; }
  bool is_on_the_wire() const { return !lease.empty() && !is_being_made; }
};

struct Job {
  std::int64_t id = 0;
  JobState state = JobState::queued;
  Step step = Step::route;
  Reason reason;
  /// Something to look at. It stays until a person dismisses it, or its cause is gone.
  Reason flag;
  double received_at = 0;
  double updated_at = 0;
  /// How long it is since it was received or retried.
  double waited_seconds = 0;
  Input input;
  Plan plan;
  Result result;
  /// What came of asking the worklist.
  std::string worklist;
  bool ignore_worklist = false;
  /// A person wants it sent, even if another job has just sent the same result.
  bool resend = false;
  /// Who let it go to the plan's destinations, and when; 0 if no one has.
  std::string approved_by;
  double approved_at = 0;
  /// The token of the worker who has it now.
  std::string lease;
  int attempts = 0;
  /// Tries that were cut off from outside. They are no attempts.
  int interruptions = 0;
  /// It has run out of memory, so it is meshed with no other job beside it.
  bool alone = false;
  /// Retention has deleted its files.
  bool purged = false;
};

/// What a person has decided about a result.
struct Review {
  /// "approved", "rejected" or "restored".
  std::string verdict;
  std::string user;
  /// It may name the patient.
  std::string comment;
  std::int64_t job = 0;
  double time = 0;
};

struct JobView {
  Job job;
  std::vector<Delivery> deliveries;
  /// Only show_job fills these in. The report is JSON.
  std::string report;
  std::vector<Review> reviews;
  /// Of the results that it was corrected from, in turn.
  std::vector<Review> earlier_reviews;
};

}  // namespace segsurf::server

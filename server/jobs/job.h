// What the queue holds. Times are seconds since 1970. Only an order and a subject name the patient.
#pragma once

#include <array>
#include <atomic>
#include <map>
#include <memory>
#include <optional>

#include "dicom/output/order.h"

namespace segsurf::server {

enum class JobState {
  queued,
  meshing,
  delivering,
  delivered,
  committed,
  skipped,
  held,
  failed,
  cancelled
};
inline constexpr std::array<std::string_view, 9> kJobStateNames{
    "queued",  "meshing", "delivering", "delivered", "committed",
    "skipped", "held",    "failed",     "cancelled"};

enum class DeliveryState { pending, committing, delivered, committed, failed, cancelled };
inline constexpr std::array<std::string_view, 6> kDeliveryStateNames{
    "pending", "committing", "delivered", "committed", "failed", "cancelled"};

/// What a queued job waits for: the worklist and the rules, or a mesher.
enum class Step { route, mesh };
inline constexpr std::array<std::string_view, 2> kStepNames{"route", "mesh"};

inline std::string name_of(JobState state) {
  return std::string(kJobStateNames.at(static_cast<std::size_t>(state)));
}
inline std::string name_of(DeliveryState state) {
  return std::string(kDeliveryStateNames.at(static_cast<std::size_t>(state)));
}
inline std::string name_of(Step step) {
  return std::string(kStepNames.at(static_cast<std::size_t>(step)));
}

/// The calling AE title of a file that was dropped on the console.
inline constexpr const char* kConsoleTitle = "SEGSURF_CONSOLE";

struct Origin {
  std::string calling_ae;
  std::string called_ae;
  std::string address;
};

/// A received object. Its file, like every file named here, is relative to the storage folder.
struct Input {
  Origin origin;
  std::string sop_class;
  std::string sop_instance;
  std::string hash;  ///< SHA-256 of the data set as it was sent.
  std::string file;
  std::int64_t bytes = 0;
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
};

/// What an input is of, for the console alone: UTF-8 text by the names of its API.
using Subject = std::map<std::string, std::string>;

struct Delivery {
  std::int64_t id = 0;
  std::int64_t job = 0;
  std::string destination;
  DeliveryState state = DeliveryState::pending;
  std::string reason;
  double updated_at = 0;
  /// When pending, the next try; when committing, the end of the wait for the report.
  double not_before = 0;
  int attempts = 0;
  /// Failures that may be the object's own fault. A few of them end the delivery.
  int doubts = 0;
};

struct Job {
  std::int64_t id = 0;
  JobState state = JobState::queued;
  Step step = Step::route;
  std::string reason;
  /// Something to look at, though the job went on.
  std::string flag;
  double received_at = 0;
  double updated_at = 0;
  /// How long it is since it was received or retried.
  double waited_seconds = 0;
  Input input;
  Plan plan;
  /// What came of asking the worklist.
  std::string worklist;
  bool ignore_worklist = false;
  int attempts = 0;
  std::string result_file;
  std::string result_uid;
  /// Retention has deleted its files.
  bool purged = false;
  Subject subject;
};

// The reasons for which a job that has a result is held.
inline constexpr const char* kAwaitsReview =
    "it waits for someone to review and approve it in the console";
inline constexpr const char* kNoDestination =
    "there is no destination; choose one in the console, or configure one and retry";

inline bool holds_result(const Job& job) {
  return job.state == JobState::held &&
         (job.reason == kAwaitsReview || job.reason == kNoDestination);
}

inline bool is_held_by_worklist(const Job& job) {
  return job.state == JobState::held && !job.worklist.empty() &&
         job.reason.starts_with(job.worklist);
}

inline bool awaits_review(const Job& job) {
  return job.state == JobState::held && job.reason == kAwaitsReview;
}

/// The right to work on one job or delivery. The queue renews it for as long as it exists, and
/// takes an outcome only from the latest holder.
struct Lease {
  std::string token;
  /// The work was cancelled or has gone to another node.
  std::atomic<bool> lost = false;
};

struct JobClaim {
  Job job;
  std::shared_ptr<Lease> lease;
};

struct DeliveryClaim {
  Delivery delivery;
  std::string result_file;
  std::shared_ptr<Lease> lease;
};

}  // namespace segsurf::server

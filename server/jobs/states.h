// The states of an input, a result, a delivery, and of the job that users see them through.
// transitions.cpp lists how each may change.
#pragma once

#include <array>
#include <string>
#include <string_view>

namespace segsurf::server {

enum class InputState {
  received,       ///< It has yet to be compared with others of its SOP Instance UID.
  current,        ///< All current inputs of one SOP Instance UID have the same content.
  other_patient,  ///< Current, but its order names another patient. Nothing of it is sent.
  released,       ///< Current, and a person has let it pass the worklist.
  superseded,     ///< Other content has come under its UID. Nothing of it is sent.
};
inline constexpr std::array<std::string_view, 5> kInputStateNames{
    "received", "current", "other_patient", "released", "superseded"};

enum class ResultState {
  free,
  in_review,  ///< No job sends it, whatever that job's own rule says.
  approved,
  rejected,  ///< No job sends it, unless someone restores it for another review.
};
inline constexpr std::array<std::string_view, 4> kResultStateNames{"free", "in_review", "approved",
                                                                   "rejected"};

enum class DeliveryState { pending, committing, delivered, committed, failed, cancelled, held };
inline constexpr std::array<std::string_view, 7> kDeliveryStateNames{
    "pending", "committing", "delivered", "committed", "failed", "cancelled", "held"};

/// Of a rejection note.
enum class WithdrawalState {
  waiting,  ///< For the replacement to be stored.
  pending,
  delivered,
  failed,
  cancelled,  ///< It is no longer wanted, but may have arrived.
  revoked,    ///< A person says that the destination has undone it.
};
inline constexpr std::array<std::string_view, 6> kWithdrawalStateNames{
    "waiting", "pending", "delivered", "failed", "cancelled", "revoked"};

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

/// How far a job has got, in whatever state. It has a plan from `mesh` on, and a result that fits
/// that plan at `deliver`.
enum class Step { route, mesh, deliver };
inline constexpr std::array<std::string_view, 3> kStepNames{"route", "mesh", "deliver"};

/// Whether what has gone out of a result may still be used.
enum class Standing { stands, superseded, rejected, patient_in_doubt, awaits_review };
inline constexpr std::array<std::string_view, 5> kStandingNames{
    "stands", "superseded", "rejected", "patient_in_doubt", "awaits_review"};

/// What a flag asks of a person at one destination.
enum class Task { none, check, await_note, remove };
inline constexpr std::array<std::string_view, 4> kTaskNames{"none", "check", "await_note",
                                                            "remove"};

inline std::string name_of(Standing standing) {
  return std::string(kStandingNames.at(static_cast<std::size_t>(standing)));
}
inline std::string name_of(Task task) {
  return std::string(kTaskNames.at(static_cast<std::size_t>(task)));
}
inline std::string name_of(InputState state) {
  return std::string(kInputStateNames.at(static_cast<std::size_t>(state)));
}
inline std::string name_of(ResultState state) {
  return std::string(kResultStateNames.at(static_cast<std::size_t>(state)));
}
inline std::string name_of(DeliveryState state) {
  return std::string(kDeliveryStateNames.at(static_cast<std::size_t>(state)));
}
inline std::string name_of(WithdrawalState state) {
  return std::string(kWithdrawalStateNames.at(static_cast<std::size_t>(state)));
}
inline std::string name_of(JobState state) {
  return std::string(kJobStateNames.at(static_cast<std::size_t>(state)));
}
inline std::string name_of(Step step) {
  return std::string(kStepNames.at(static_cast<std::size_t>(step)));
}

}  // namespace segsurf::server

#include "server/jobs/reconcile.h"

#include <algorithm>

#include "server/jobs/decisions.h"
#include "server/jobs/family.h"
#include "server/jobs/recall.h"
#include "server/jobs/reconcile_notes.h"

namespace segsurf::server {
namespace {

bool is_planned(const Job& job, const Delivery& delivery) {
  return job.step == Step::deliver &&
         std::ranges::count(job.plan.destinations, delivery.destination) > 0;
}

bool is_stored(const Delivery& delivery) {
  return delivery.has_arrived() || delivery.state == DeliveryState::committing;
}

bool is_waiting(const Delivery& delivery) {
  return delivery.state == DeliveryState::held ||
         (delivery.state == DeliveryState::pending && !delivery.is_on_the_wire());
}

void put_in_state(Job& job, JobState state, Reason reason) {
  job.state = state;
  job.reason = std::move(reason);
  job.lease.clear();
}

void apply_event(Delivery& delivery, DeliveryEvent event, Reason reason) {
  advance(delivery.state, event);
  delivery.reason = std::move(reason);
  delivery.lease.clear();
}

/// Works on one family, a step at a time.
class Reconciler {
 public:
  Reconciler(FamilyRecords& family, const Surroundings& surroundings)
      : family_(family), surroundings_(surroundings) {}

  void run() {
    each_job(&Reconciler::stop_superseded_work);
    // What is to be held must not pass for under way when another job looks for a twin. And a job
    // that has just been dispatched comes before those that were only held.
    each_job(&Reconciler::hold_deliveries);
    each_job(&Reconciler::start_dispatched);
    each_job(&Reconciler::release_deliveries);
    each_job(&Reconciler::start_held);
    reconcile_notes(family_, surroundings_);
    each_job(&Reconciler::restart_hidden);
    each_job(&Reconciler::hold_deliveries);
    each_job(&Reconciler::release_deliveries);
    for (const JobView& view : family_.jobs) {
      const Job& job = view.job;
      if (job.input.state != InputState::superseded) of_current_inputs_.insert(job.result.uid);
      if (standing_of(job) == Standing::stands) standing_.insert(job.result.uid);
    }
    each_job(&Reconciler::derive_state);
    each_job(&Reconciler::derive_flag);
  }

 private:
  void each_job(void (Reconciler::*step)(JobView&) const) const {
    for (JobView& view : family_.jobs) (this->*step)(view);
  }

  /// Any other hold can wait for the result, since the job may yet be let go.
  void stop_superseded_work(JobView& view) const {
    Job& job = view.job;
    if (job.step != Step::deliver && job.input.state == InputState::superseded &&
        next_state(job.state, JobEvent::hold))
      put_in_state(job, JobState::held, hold_on(job.input));
  }

  bool is_hidden(const Job& job, const Delivery& delivery) const {
    const std::string place = policy_of(surroundings_.destinations, delivery.destination).place;
    return std::ranges::any_of(family_.notes, [&](const Withdrawal& note) {
      return hides(note, delivery, job.result.uid, place);
    });
  }

  Reason hold_for(const Job& job, const Delivery& delivery) const {
    if (Reason hold = hold_on(job)) return hold;
    if (!surroundings_.knows(delivery.destination))
      return {Why::unknown_destination, {delivery.destination}};
    return is_hidden(job, delivery) ? Reason{Why::withdrawn, {delivery.destination}} : Reason();
  }

  void hold_deliveries(JobView& view) const {
    for (Delivery& delivery : view.deliveries) {
      if (!is_waiting(delivery)) continue;
      if (!is_planned(view.job, delivery)) {
        // It had arrived when the job was started over or redirected, and its commitment has
        // failed.
        apply_event(delivery, DeliveryEvent::cancel, delivery.reason);
      } else if (const Reason hold = hold_for(view.job, delivery)) {
        apply_event(delivery, DeliveryEvent::hold, hold);
      }
    }
  }

  void release_deliveries(JobView& view) const {
    for (Delivery& delivery : view.deliveries) {
      if (delivery.state == DeliveryState::held && !hold_for(view.job, delivery))
        apply_event(delivery, DeliveryEvent::release, {});
    }
  }

  /// Another job that is bringing the same result to a destination, or has lately brought it to the
  /// place that the destination now stands for; 0 if there is none. A superseded job does not
  /// count, since what it sent may have been removed.
  std::int64_t find_twin(const Job& job, const std::string& destination) const {
    const DestinationPolicy policy = policy_of(surroundings_.destinations, destination);
    const auto brings_it = [&](const Delivery& delivery) {
      const bool is_recent =
          delivery.read_at - delivery.arrived_at < policy.resend_seconds - kClockSlackSeconds;
      return delivery.destination == destination &&
             (delivery.state == DeliveryState::pending ||
              (is_stored(delivery) && !delivery.is_recalled && is_recent &&
               delivery.address == policy.address));
    };
    for (const JobView& view : family_.jobs) {
      const Job& other = view.job;
      if (std::ranges::any_of(view.deliveries, brings_it) && other.result.uid == job.result.uid &&
          other.id != job.id && !other.purged && other.input.state != InputState::superseded)
        return other.id;
    }
    return 0;
  }

  /// Starts a delivery to each of the plan's destinations that neither this job nor a twin serves.
  void start_deliveries(JobView& view) const {
    Job& job = view.job;
    std::vector<std::string> due;
    std::int64_t twin = 0;
    for (const std::string& destination : job.plan.destinations) {
      const auto own = std::ranges::find(view.deliveries, destination, &Delivery::destination);
      if (own != view.deliveries.end() && own->state != DeliveryState::cancelled &&
          own->state != DeliveryState::failed && !own->is_recalled)
        continue;
      const std::int64_t other = job.resend ? 0 : find_twin(job, destination);
      if (other == 0) due.push_back(destination);
      if (other != 0) twin = other;
    }
    const Reason hold = hold_on(job);
    if (!settle(view.deliveries) && (due.empty() || hold)) {
      if (due.empty() && twin != 0) {
        put_in_state(job, JobState::skipped, {Why::resend, {std::to_string(twin)}});
      } else {
        put_in_state(job, JobState::held, hold ? hold : Reason{Why::no_destination});
      }
      return;
    }
    for (const std::string& destination : due) {
      const auto own = std::ranges::find(view.deliveries, destination, &Delivery::destination);
      if (own == view.deliveries.end()) {
        view.deliveries.push_back({.job = job.id, .destination = destination});
      } else if (own->lease.empty()) {
        restart(*own);
      }
    }
    hold_deliveries(view);
  }

  void start_dispatched(JobView& view) const {
    if (view.job.step == Step::deliver && view.job.state == JobState::queued)
      start_deliveries(view);
  }

  void start_held(JobView& view) const {
    if (view.job.step == Step::deliver && view.job.state == JobState::held &&
        !settle(view.deliveries))
      start_deliveries(view);
  }

  /// What a note may hide, or is in doubt, does not count as stored. So it waits again, and the
  /// hold meets it.
  void restart_hidden(JobView& view) const {
    const Job& job = view.job;
    const bool is_doubted = standing_of(job) == Standing::awaits_review;
    if (job.purged || job.state == JobState::cancelled || (hold_on(job) && !is_doubted)) return;
    for (Delivery& delivery : view.deliveries) {
      if (is_stored(delivery) && is_planned(job, delivery) &&
          (is_doubted || is_hidden(job, delivery)))
        restart(delivery);
    }
  }

  void derive_state(JobView& view) const {
    Job& job = view.job;
    if (job.step != Step::deliver || job.state == JobState::cancelled) return;
    if (std::optional<Settlement> settlement = settle(view.deliveries))
      put_in_state(job, settlement->state, std::move(settlement->reason));
  }

  /// Whoever is told to remove a correction must be able to see that it is not lost.
  std::string describe_heir(const Job& correction) const {
    const auto heir = std::ranges::find(family_.jobs, correction.id, [](const JobView& each) {
      return each.job.plan.carried_from;
    });
    if (heir != family_.jobs.end())
      return " (job " + std::to_string(heir->job.id) + " has this correction)";
    return correction.input.state == InputState::superseded && correction.result.corrected_by == 0
               ? " (that lacks this correction; to keep it instead, restore this job)"
               : "";
  }

  void derive_flag(JobView& view) const {
    Job& job = view.job;
    const bool is_old_version = job.input.state == InputState::superseded;
    // A later version of an input may leave some results as they were.
    const bool is_made_again = is_old_version && of_current_inputs_.contains(job.result.uid) &&
                               job.result.superseded_by == 0 && !hold_on(job.result);
    Reason flag = is_made_again ? Reason() : recall_flag(view, surroundings_.destinations);
    if (flag.code == Why::must_be_removed && job.plan.is_edit)
      flag.parameters.at(1) += describe_heir(job);
    for (Delivery& delivery : view.deliveries) {
      delivery.standing = standing_.contains(job.result.uid) ? Standing::stands : standing_of(job);
      // The result is right again, so a later recall is a new one.
      if (standing_of(job) == Standing::stands) delivery.dismissed = Task::none;
      if (is_removal(flag) && delivery.may_be_there()) {
        delivery.is_recalled = true;
        delivery.stored_so_far.clear();
      }
    }
    // Any other flag is a fact, which stays while it is about the current version.
    const bool is_mended = job.flag.code == Why::no_result && job.state != JobState::failed;
    if (flag || is_recall(job.flag) || is_old_version || is_mended) job.flag = std::move(flag);
  }

  FamilyRecords& family_;
  const Surroundings& surroundings_;
  /// The UIDs of the results that a job of a current input has, and that a standing job has.
  std::set<std::string> of_current_inputs_;
  std::set<std::string> standing_;
};

}  // namespace

FamilyRecords reconcile(FamilyRecords family, const Surroundings& surroundings) {
  Reconciler(family, surroundings).run();
  return family;
}

void restart(Delivery& delivery) {
  // After a person has given up on it, the destination may have been cleared.
  if (!is_waiting(delivery)) delivery.stored_so_far.clear();
  apply_event(delivery, DeliveryEvent::retry, {});
  delivery.doubtful_attempts = delivery.interruptions = delivery.crashes = 0;
  delivery.missed_reports = 0;
  delivery.is_recalled = false;
  delivery.not_before = 0;
}

}  // namespace segsurf::server

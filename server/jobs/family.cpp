#include "server/jobs/family.h"

#include <algorithm>

#include "server/jobs/decisions.h"

namespace segsurf::server {
namespace {

bool is_of_same_patient_and_study(const Input& one, const Input& other) {
  constexpr std::array kKeywords{"PatientID",        "IssuerOfPatientID", "PatientName",
                                 "PatientBirthDate", "PatientSex",        "StudyInstanceUID",
                                 "AccessionNumber"};
  return std::ranges::all_of(kKeywords, [&](const char* keyword) {
    return one.marks.contains(keyword) && other.marks.contains(keyword) &&
           one.marks.at(keyword) == other.marks.at(keyword);
  });
}

bool is_bound_for(const Job& job, const std::string& destination) {
  return job.state != JobState::cancelled && job.state != JobState::skipped &&
         std::ranges::count(job.plan.destinations, destination) > 0;
}

}  // namespace

bool names(const Withdrawal& note, const Copy& copy) {
  return std::ranges::any_of(note.copies,
                             [&copy](const Copy& own) { return own.is_same_as(copy); });
}

bool names_any(const Withdrawal& note, std::span<const Copy> copies) {
  return std::ranges::any_of(copies, [&note](const Copy& copy) { return names(note, copy); });
}

bool hides(const Withdrawal& note, const Delivery& delivery, const std::string& result_uid,
           const std::string& place) {
  if (!note.may_be_in_force()) return false;
  const bool is_same_archive = note.destination == delivery.destination || note.place == place;
  return is_same_archive && (note.result_uid == result_uid || names_any(note, delivery.copies));
}

Family::Family(const std::vector<JobView>& jobs, const std::vector<Withdrawal>& notes)
    : jobs_(jobs), notes_(notes) {
  for (const JobView& view : jobs) {
    if (!is_outdated(view.job)) current_.insert(view.job.result.uid);
  }
  std::set<std::string> sent;
  for (const JobView& view : jobs) {
    if (!current_.contains(view.job.result.uid)) continue;
    for (const Delivery& delivery : view.deliveries) {
      sent.insert(delivery.instances.begin(), delivery.instances.end());
      for (const Copy& copy : delivery.copies) sent.insert(copy.uid);
    }
  }
  current_.merge(sent);
}

bool Family::is_wanted(const Withdrawal& note) const {
  return !current_.contains(note.result_uid) &&
         std::ranges::none_of(note.copies,
                              [this](const Copy& copy) { return current_.contains(copy.uid); });
}

bool Family::is_due(const Withdrawal& note) const {
  // Of the jobs that have its result, one whose input still stands tells best what replaces it.
  const Job* outdated = nullptr;
  for (const JobView& view : jobs_) {
    if (view.job.result.uid == note.result_uid && (outdated == nullptr || !hold_on(view.job.input)))
      outdated = &view.job;
  }
  if (outdated == nullptr) return false;
  if (outdated->result.state == ResultState::rejected) return true;
  // Several rules make several results, and there is no telling which replaces which. So all that
  // are meant for the destination must be there.
  bool is_any_stored = false;
  for (const Job* const job : replacements_of(*outdated)) {
    if (is_replaced_by(*job, note)) {
      is_any_stored = true;
    } else if (is_bound_for(*job, note.destination)) {
      return false;
    }
  }
  return is_any_stored;
}

std::vector<const Job*> Family::replacements_of(const Job& job) const {
  std::vector<const Job*> found;
  const bool is_old_version = job.input.state == InputState::superseded;
  if (is_old_version || job.result.superseded_by != 0) {
    for (const JobView& view : jobs_) {
      const Job& other = view.job;
      const bool is_later =
          is_old_version || other.plan.order || other.id == job.result.superseded_by;
      if (is_later && !is_outdated(other)) found.push_back(&other);
    }
    return found;
  }
  // Corrections form a chain, whose last link stands. It has no more links than there are jobs.
  std::int64_t next = job.result.corrected_by;
  for (std::size_t links = 0; links < jobs_.size(); ++links) {
    const auto link =
        std::ranges::find(jobs_, next, [](const JobView& view) { return view.job.id; });
    if (link == jobs_.end()) break;
    if (!is_outdated(link->job)) return {&link->job};
    next = link->job.result.corrected_by;
  }
  return {};
}

bool Family::is_replaced_by(const Job& job, const Withdrawal& note) const {
  const std::string& result_uid = job.result.uid;
  const std::string& place = note.place;
  const auto can_stand_in = [&](const Delivery& delivery) {
    return !is_bound_for(job, note.destination) &&
           std::ranges::all_of(note.copies, [&](const Copy& old) {
             return std::ranges::count(delivery.copies, old.sop_class, &Copy::sop_class) > 0;
           });
  };
  const auto has_brought_it = [&](const Delivery& delivery) {
    return (delivery.destination == note.destination || can_stand_in(delivery)) &&
           delivery.has_arrived() && !delivery.is_recalled &&
           std::ranges::any_of(
               delivery.copies,
               [&](const Copy& copy) { return copy.is_confirmed && copy.place == place; }) &&
           std::ranges::none_of(notes_, [&](const Withdrawal& other) {
             return hides(other, delivery, result_uid, place);
           });
  };
  return std::ranges::any_of(jobs_, [&](const JobView& view) {
    return view.job.result.uid == result_uid &&
           std::ranges::any_of(view.deliveries, has_brought_it);
  });
}

std::vector<Copy> Family::unnamed_copies(const Job& job, const Delivery& delivery,
                                         const std::string& place) const {
  if (current_.contains(job.result.uid)) return {};
  std::vector<Copy> copies = delivery.copies;
  std::erase_if(copies, [&](const Copy& copy) {
    return copy.place != place || current_.contains(copy.uid) ||
           std::ranges::any_of(notes_, [&copy](const Withdrawal& note) {
             return note.state != WithdrawalState::cancelled &&
                    note.state != WithdrawalState::revoked && names(note, copy);
           });
  });
  return copies;
}

std::vector<std::string> Family::shared_uids(const Job& job, const Delivery& delivery) const {
  std::vector<std::string> uids;
  if (current_.contains(job.result.uid)) return uids;
  for (const Copy& copy : delivery.copies) {
    const auto is_others_note = [&](const Withdrawal& note) {
      return note.result_uid != job.result.uid &&
             (note.is_open() || note.state == WithdrawalState::delivered) && names(note, copy);
    };
    if (current_.contains(copy.uid) || std::ranges::any_of(notes_, is_others_note))
      uids.push_back(copy.uid);
  }
  return uids;
}

std::string Family::header_file(const Withdrawal& note) const {
  const auto own =
      std::ranges::find(jobs_, note.job, [](const JobView& view) { return view.job.id; });
  std::string file;
  for (const JobView& view : jobs_) {
    const Job& job = view.job;
    if (job.purged || job.result.uid.empty()) continue;
    if (job.result.uid == note.result_uid) return job.result.file;
    if (own != jobs_.end() && is_of_same_patient_and_study(own->job.input, job.input))
      file = job.result.file;
  }
  return file;
}

}  // namespace segsurf::server

#include "server/store/patient_records.h"

#include <fmt/format.h>

#include <algorithm>

#include "pipeline/base/text.h"
#include "server/store/keys.h"
#include "server/store/records.h"

namespace segsurf::server {
namespace {

std::vector<Job> load_by_key(Transaction& transaction, Key kind, const std::string& value) {
  return load_jobs(transaction, "input_id IN (SELECT input_id FROM input_keys WHERE digest = $1)",
                   {digest_of(kind, value)});
}

void require_idle(Queue& queue, const JobView& view) {
  const auto is_busy = [](const Delivery& delivery) {
    return !delivery.lease.empty() ||
           std::ranges::any_of(delivery.withdrawals,
                               [](const Withdrawal& note) { return !note.lease.empty(); });
  };
  if (!view.job.lease.empty() || std::ranges::any_of(view.deliveries, is_busy)) {
    throw NotAllowed(fmt::format(
        "job {} is being worked on, so nothing was removed; cancel it, or try again when it ends",
        view.job.id));
  }
  const Destinations destinations = queue.destinations();
  const auto is_yet_to_be_withdrawn = [&](const Delivery& delivery) {
    return (policy_of(destinations, delivery.destination).is_folder && delivery.may_be_there() &&
            delivery.standing != delivery.shown_standing) ||
           std::ranges::count(delivery.withdrawals, WithdrawalState::pending, &Withdrawal::state) >
               0;
  };
  if (view.job.flag && std::ranges::any_of(view.deliveries, is_yet_to_be_withdrawn)) {
    throw NotAllowed(fmt::format(
        "the result of job {} is yet to be withdrawn, so nothing was removed; let the node do that "
        "first, or do it yourself and dismiss the flag",
        view.job.id));
  }
}

void delete_job(Transaction& transaction, const Job& job) {
  transaction.post(
      "DELETE FROM commitments WHERE delivery_id IN (SELECT id FROM deliveries WHERE job_id = $1)",
      {job.id});
  for (const char* const sql :
       {"DELETE FROM deliveries WHERE job_id = $1", "DELETE FROM withdrawals WHERE job_id = $1",
        "DELETE FROM reports WHERE job_id = $1", "DELETE FROM reviews WHERE job_id = $1",
        "DELETE FROM jobs WHERE id = $1"})
    transaction.post(sql, {job.id});
  transaction.post("DELETE FROM input_keys WHERE input_id = $1", {job.input.id});
  transaction.post("DELETE FROM inputs WHERE id = $1", {job.input.id});
  transaction.post("DELETE FROM own_outputs WHERE result_uid = $1", {job.result.uid});
  transaction.post("DELETE FROM results WHERE uid = $1", {job.result.uid});
  transaction.touch(job.input.sop_instance);
}

}  // namespace

PatientRecords find_patient_records(Transaction& transaction, const PatientId& patient,
                                    const std::vector<std::string>& input_files) {
  const std::string& patient_id = patient.id;
  std::map<std::int64_t, Job> jobs;
  const auto add = [&jobs](const std::vector<Job>& found) {
    for (const Job& job : found) jobs.emplace(job.id, job);
  };
  // The queue does not know the issuer, so only the files can tell that.
  if (patient.issuer.empty()) add(load_by_key(transaction, Key::patient, patient_id));
  for (const std::string& file : input_files)
    add(load_jobs(transaction, "inputs.file = $1", {file}));
  // A job that was purged before format 5 has no key. But it has the same UID as a later job, and a
  // mark of the same patient ID.
  for (const auto& [id, job] : std::map(jobs)) {
    if (!job.input.marks.contains("PatientID")) continue;
    std::vector<Job> family =
        load_jobs(transaction, "sop_instance = $1 AND purged + 0 = 1", {job.input.sop_instance});
    std::erase_if(family, [&own = job.input.marks.at("PatientID")](Job& other) {
      return other.input.marks["PatientID"] != own;
    });
    add(family);
  }
  PatientRecords records{.mentions = load_by_key(transaction, Key::order_patient, patient_id)};
  for (auto& [id, job] : jobs) records.jobs.push_back(with_deliveries(transaction, std::move(job)));
  for (const Row& row : transaction.run("SELECT id, body FROM orders")) {
    const dicom::Order order = decode_order(row[1]);
    if (trim(order.field("PatientID")) == trim(patient_id) &&
        (patient.issuer.empty() || trim(order.field("IssuerOfPatientID")) == patient.issuer))
      records.orders.push_back(row[0]);
  }
  return records;
}

void delete_patient_records(Transaction& transaction, const std::string& patient_id,
                            const PatientRecords& records) {
  for (const JobView& view : records.jobs) require_idle(transaction.queue(), view);
  for (const Job& job : records.mentions) {
    Subject subject = job.input.subject;
    std::erase_if(subject, [](const auto& each) { return each.first.starts_with("order_"); });
    transaction.post("UPDATE inputs SET subject = $2 WHERE id = $1",
                     {job.input.id, encode_texts(subject)});
  }
  transaction.post("DELETE FROM input_keys WHERE digest = $1",
                   {digest_of(Key::order_patient, patient_id)});
  for (const std::string& order : records.orders)
    transaction.post("DELETE FROM orders WHERE id = $1", {order});
  for (const JobView& view : records.jobs) delete_job(transaction, view.job);
}

}  // namespace segsurf::server

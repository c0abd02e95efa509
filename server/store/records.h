// Between the queue's rows and the types of jobs/job.h.
#pragma once

#include "server/store/queue.h"
#include "server/store/refusals.h"

namespace segsurf::server {

/// `condition` is what follows WHERE. It may name the columns of jobs, inputs and results.
std::vector<Job> load_jobs(Transaction& transaction, const std::string& condition,
                           const std::vector<Value>& parameters = {});
std::vector<Delivery> load_deliveries(Transaction& transaction, const std::string& condition,
                                      const std::vector<Value>& parameters = {});
std::vector<Withdrawal> load_withdrawals(Transaction& transaction, const std::string& condition,
                                         const std::vector<Value>& parameters = {});
JobView with_deliveries(Transaction& transaction, Job job);
/// \throw NoSuchJob
Job load_job(Transaction& transaction, std::int64_t id);
JobView load_view(Transaction& transaction, std::int64_t id);

/// The first column of a statement's rows.
std::vector<std::int64_t> select_ids(Transaction& transaction, const std::string& sql,
                                     const std::vector<Value>& parameters = {});

std::optional<Result> load_result(Transaction& transaction, const std::string& uid);

std::string encode_reason(const Reason& reason);
std::string encode_plan(const Plan& plan);
Plan decode_plan(const std::string& text);
/// For a Subject or Marks.
std::string encode_texts(const std::map<std::string, std::string>& texts);
std::map<std::string, std::string> decode_texts(const std::string& text);
std::string encode_uids(const std::vector<std::string>& uids);
std::vector<std::string> decode_uids(const std::string& text);
std::string encode_copies(const std::vector<Copy>& copies);
std::string encode_order(const dicom::Order& order);
dicom::Order decode_order(const std::string& text);

}  // namespace segsurf::server

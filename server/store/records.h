// Between the queue's rows and the types of job.h.
#pragma once

#include "server/jobs/job.h"
#include "server/store/database.h"

namespace segsurf::server {

/// The columns that read_job expects.
const std::string& job_columns();
Job read_job(const Row& row);

const std::string& delivery_columns();
Delivery read_delivery(const Row& row);

std::string encode_plan(const Plan& plan);
std::string encode_subject(const Subject& subject);
/// For the column that a search looks in.
std::string search_text(const Subject& subject, const Plan& plan);
std::string encode_order(const dicom::Order& order);
dicom::Order decode_order(const std::string& text);

}  // namespace segsurf::server

// Finding jobs by what people see of them.
#pragma once

#include <ctime>

#include "server/store/views.h"

namespace segsurf::server {

/// Seconds since 1970, as if the words were in UTC.
struct Period {
  std::time_t start = 0;
  std::time_t end = 0;
};

/// Of a month, a day, a minute or a second as the console shows it: "2026-01-31 09:30:00".
std::optional<Period> read_period(const std::string& text);

/// For the columns that a search looks in.
std::string search_text(const Subject& subject, const Plan& plan);
std::string search_text(const Reason& reason);
/// For Plan::labels.
std::string labels_in_report(const std::string& report);

/// SQL over jobs, inputs and results for all of a filter but its page. Each condition starts with
/// AND, and adds to the parameters.
std::string filter_conditions(const JobFilter& filter, std::vector<Value>& parameters);

/// Some of the inputs beyond an id whose subject was stored without a study's UID, as it was before
/// format 3. Their jobs are also not found by names without accents.
std::vector<Input> find_unindexed_inputs(Queue& queue, std::int64_t after);
void index_input(Queue& queue, std::int64_t id, const std::string& study_uid);

}  // namespace segsurf::server

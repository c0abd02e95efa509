// Finding jobs by what people see of them.
#pragma once

#include "server/store/views.h"

namespace segsurf::server {

/// For the column that a search looks in.
std::string search_text(const Subject& subject, const Plan& plan);

/// SQL over jobs, inputs and results for all of a filter but its page. Each condition starts with
/// AND, and adds to the parameters.
std::string filter_conditions(const JobFilter& filter, std::vector<Value>& parameters);

/// Some of the inputs beyond an id whose subject was stored without a study's UID, as it was before
/// format 3. Their jobs are also not found by names without accents.
std::vector<Input> find_unindexed_inputs(Queue& queue, std::int64_t after);
void index_input(Queue& queue, std::int64_t id, const std::string& study_uid);

}  // namespace segsurf::server

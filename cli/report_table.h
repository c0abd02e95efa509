#pragma once

#include <string_view>

namespace segsurf::cli {

/// Prints a row for each segment of a report in JSON.
void print_report_table(std::string_view report_json);

}  // namespace segsurf::cli

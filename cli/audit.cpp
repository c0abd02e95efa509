#include "server/store/audit.h"

#include <fmt/format.h>

#include "cli/inputs.h"
#include "cli/node_queue.h"
#include "cli/table.h"
#include "pipeline/base/text.h"

namespace segsurf::cli {

int audit(const AuditArguments& arguments) {
  server::AuditFilter filter{.patient_id = arguments.patient_id, .user = printable(arguments.user)};
  set_period(filter, {arguments.from, arguments.until}, std::nullopt);
  const auto queue = queue_of(load_config(arguments.config));
  if (arguments.csv) {
    audited(*queue, "export the audit log", {}, [&] {
      export_audit(*queue, filter, [](std::string_view line) { fmt::print("{}", line); });
    });
    return kDone;
  }
  const std::vector<server::AuditEntry> entries = list_audit(*queue, filter);
  audited(*queue, "read the audit log", {}, [&] {
    Table table({"When", "Who", "From", "What", "Outcome", "Patients"});
    for (const server::AuditEntry& entry : entries) {
      table.add({local_time(entry.time), entry.user, entry.address, entry.action, entry.outcome,
                 fmt::to_string(fmt::join(entry.patient_ids, ", "))});
    }
    if (entries.empty()) fmt::print("No entries.\n");
    if (!entries.empty()) table.print();
    if (std::ssize(entries) == filter.limit) fmt::print("These are the newest. --csv gives all.\n");
  });
  return kDone;
}

}  // namespace segsurf::cli

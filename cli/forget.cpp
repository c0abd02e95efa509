#include <fmt/format.h>

#include "cli/inputs.h"
#include "cli/node_queue.h"
#include "cli/table.h"
#include "pipeline/base/text.h"
#include "server/services/upkeep/forgetting.h"

namespace segsurf::cli {
namespace {

void print_holdings(const server::Holdings& holdings) {
  const server::PatientRecords& records = holdings.records;
  Table table({">Job", "Received", "Patient", "Study date", "State", "Segmentation"});
  for (const server::JobView& view : records.jobs) {
    server::Subject subject = view.job.input.subject;
    table.add({std::to_string(view.job.id), local_time(view.job.received_at),
               subject["patient_name"], subject["study_date"], name_of(view.job.state),
               view.job.input.sop_instance});
  }
  if (!records.jobs.empty()) table.print();
  const auto count_in = [&holdings](std::string_view folder) {
    return std::ranges::count_if(holdings.paths, [folder](const std::filesystem::path& path) {
      return path.parent_path().filename() == folder;
    });
  };
  const std::array counts{count_in(server::kInputs), count_in(server::kResults),
                          count_in(server::kOutputs)};
  fmt::print(
      "\nFiles: {}, {}, the outputs of {}, and {}.\n", counted(counts[0], "input"),
      counted(counts[1], "result"), counted(counts[2], "result"),
      counted(std::ssize(holdings.paths) - counts[0] - counts[1] - counts[2], "source image"));
  fmt::print("Worklist: {}, and the name on {} of other patients.\n",
             counted(std::ssize(records.orders), "remembered order"),
             counted(std::ssize(records.mentions), "job"));
}

/// The instances by series; or the result, if they were not recorded, as for a folder.
std::vector<std::string> list_sent(const server::Job& job, const server::Delivery& delivery) {
  std::vector<std::string> lines;
  lines.reserve(delivery.copies.size());
  for (const server::Copy& copy : delivery.copies) {
    lines.push_back(fmt::format("{} of series {}{}", copy.uid, copy.series,
                                copy.is_confirmed ? "" : ", if it is there"));
  }
  for (const std::string& uid : delivery.instances) {
    if (std::ranges::count(delivery.copies, uid, &server::Copy::uid) == 0) lines.push_back(uid);
  }
  if (lines.empty()) lines.push_back("what was made of result " + job.result.uid);
  return lines;
}

void print_deliveries(const server::PatientRecords& records) {
  Table table({">Job", "Sent to", "When", "What"});
  bool has_sent = false;
  std::vector<std::string> flagged;
  for (const server::JobView& view : records.jobs) {
    if (view.job.flag) flagged.push_back(std::to_string(view.job.id));
    for (const server::Delivery& delivery : view.deliveries) {
      if (!delivery.may_be_there()) continue;
      has_sent = true;
      const std::string when =
          delivery.arrived_at > 0 ? local_time(delivery.arrived_at) : "no answer";
      for (const std::string& line : list_sent(view.job, delivery))
        table.add({std::to_string(view.job.id), delivery.destination, when, line});
    }
  }
  fmt::print("\n{}\n", has_sent
                           ? "These went out, and stay where they are until someone removes them:"
                           : "The node has no record of having sent anything.");
  if (has_sent) table.print();
  if (!flagged.empty())
    fmt::print("These jobs have flags that nobody has dealt with: {}.\n", fmt::join(flagged, ", "));
}

}  // namespace

int forget(const ForgetArguments& arguments) {
  const std::string id(trim(arguments.patient_id));
  if (id.empty() || id.size() > 200 || printable(id) != id)
    throw config::ConfigError("--patient: expected a patient ID of 1 to 200 bytes");
  const server::PatientId patient{id, std::string(trim(arguments.issuer))};
  const config::Config config = load_config(arguments.config);
  const auto queue = queue_of(config);
  server::Holdings holdings;
  if (arguments.yes) {
    audited(*queue, "forget a patient", {},
            [&] { holdings = remove_holdings(*queue, config.storage.directory, patient); });
  } else {
    holdings = find_holdings(*queue, config.storage.directory, patient);
  }
  if (holdings.empty()) {
    fmt::print("The node holds nothing of patient {}. The ID must be whole, and in its own case.\n",
               id);
  } else {
    if (arguments.yes) {
      fmt::print("Receipt: {} removed this of patient {} on {}.\n\n", user_at_keyboard(), id,
                 local_time(static_cast<double>(std::time(nullptr))));
    } else {
      fmt::print("With --yes, this of patient {} is removed for good:\n\n", id);
    }
    print_holdings(holdings);
    print_deliveries(holdings.records);
  }
  if (!arguments.yes) return kDone;
  // The receipt cannot be made again, so it goes out before anything else can fail. And this runs
  // even if nothing was found, so that a second call completes one that was cut off.
  std::fflush(stdout);
  const std::string remark = queue->erase_deleted();
  if (!holdings.empty()) {
    fmt::print(
        "\nThe queue's files have been rewritten without it. {}{}Back-ups and people's "
        "downloads are not touched.\n",
        remark, remark.empty() ? "" : " ");
  }
  return kDone;
}

}  // namespace segsurf::cli

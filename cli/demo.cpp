#include <fmt/format.h>

#include <thread>

#include "cli/commands.h"
#include "cli/node_queue.h"
#include "cli/report_table.h"
#include "cli/signals.h"
#include "cli/stand_in_pacs.h"
#include "cli/table.h"
#include "dicom/core/encode.h"
#include "dicom/core/uids.h"
#include "dicom/net/services.h"
#include "dicom/output/seg_writer.h"
#include "pipeline/volume/phantom.h"
#include "server/node/node.h"
#include "server/store/views.h"

namespace segsurf::cli {
namespace {

namespace fs = std::filesystem;

fs::path make_temporary_folder(const fs::path& parent, const std::string& prefix) {
  std::string name = parent / (prefix + "XXXXXX");
  if (mkdtemp(name.data()) == nullptr)
    throw std::system_error(errno, std::generic_category(),
                            "cannot make a folder in " + parent.string());
  return name;
}

void say(const std::string& line) {
  fmt::print("{}\n", line);
  std::fflush(stdout);
}

std::vector<const outputs::Format*> outputs_named(std::initializer_list<std::string_view> names) {
  std::vector<const outputs::Format*> formats(names.size());
  std::ranges::transform(names, formats.begin(), outputs::find_format);
  return formats;
}

void send_to_node(DcmDataset& segmentation, const dicom::Peer& node) {
  dicom::Association association =
      dicom::associate(node, {"DEMO"}, std::vector<std::string>{dicom::sop::kSegmentation});
  const dicom::Status status =
      dicom::store(association, *association.find_context(dicom::sop::kSegmentation), segmentation);
  association.release();
  if (status.code != dicom::status::kSuccess)
    throw std::runtime_error("the node answered with " + dicom::describe_status(status.code));
}

server::JobView await_delivery(server::Queue& queue) {
  for (;; std::this_thread::sleep_for(std::chrono::milliseconds(10))) {
    server::JobView view = server::show_job(queue, server::list_jobs(queue, {}).at(0).job.id);
    if (view.job.state == server::JobState::delivered) return view;
    if (view.job.reason)
      throw std::runtime_error("the job did not get through: " + describe(view.job.reason));
  }
}

}  // namespace

int demo(const DemoArguments& arguments) {
  std::optional<Signals> signals;
  if (arguments.keep) signals.emplace();
  const fs::path folder = arguments.folder.empty()
                              ? make_temporary_folder(fs::temp_directory_path(), "segsurf-demo-")
                              : arguments.folder;
  fs::create_directories(folder);
  const fs::path input = folder / "phantom.dcm";
  const fs::path result = folder / "surfaces.dcm";
  const Segmentation phantom = make_phantom(arguments.spacing_mm * Vec3(1, 1, 1.5));
  const auto segmentation = dicom::make_phantom_seg(phantom, "demo");
  write_file(input, dicom::encode_file(*segmentation));
  say(fmt::format("Made a phantom with {}.", counted(std::ssize(phantom.segments), "segment")));

  const StandInPacs pacs(result);
  config::Config config{
      .node = {.port = 0},
      .http = {.enabled = arguments.keep, .port = 0},
      .storage = {.directory = make_temporary_folder(folder, "node-"), .reserve_mb = 0}};
  const std::shared_ptr<void> on_exit(nullptr, [&config](void*) {
    std::error_code unused;
    fs::remove_all(config.storage.directory, unused);
  });
  config.destinations["pacs"] = {
      .peer = {"PACS", "127.0.0.1", pacs.port()},
      .outputs = outputs_named({"surface", "pictures", "report", "encapsulated_pdf"})};
  config.destinations["files"] = {.folder = folder / "files",
                                  .outputs = outputs_named({"png", "pdf"})};
  server::configure_log({.level = "warning"});
  server::Node node(config);
  say(fmt::format("The node listens on 127.0.0.1:{}, and a stand-in for the PACS on 127.0.0.1:{}.",
                  node.port(), pacs.port()));

  const auto start = std::chrono::steady_clock::now();
  send_to_node(*segmentation, {config.node.ae_title, "127.0.0.1", node.port()});
  say("Sent the phantom to the node by C-STORE.");
  const server::JobView job = await_delivery(node.queue());
  say(fmt::format(
      "The PACS had its Surface Segmentation, pictures, a report and a PDF {:.2f} s later.\n",
      std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count()));
  print_report_table(job.report);
  say(fmt::format(
      "\nSent:     {0}\nReceived: {1}, and the rest in {2}\nLook at:  the pictures and the PDF in "
      "{3}\n\nTry:  segsurf verify {1} --against {0}\n      "
      "segsurf convert {1} -o phantom.glb",
      input.string(), result.string(), (folder / "pacs").string(), (folder / "files").string()));
  if (!signals) {
    say("      segsurf demo --keep, to see it in the web console");
    return kDone;
  }
  say(
      fmt::format("\nThe console is at {}\nFrom another user's browser, open {}\nSend more to {} "
                  "at 127.0.0.1:{}. Ctrl-C stops the node "
                  "and deletes its jobs.",
                  node.console_url(), make_sign_in_link(node.queue(), node.console_url()),
                  config.node.ae_title, node.port()));
  while (signals->wait() == 0) {
  }
  return kDone;
}

}  // namespace segsurf::cli

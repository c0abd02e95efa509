#include "server/services/meshing/worker_main.h"

#include <malloc.h>
#include <poll.h>
#include <sys/prctl.h>
#include <unistd.h>

#include <atomic>
#include <fstream>
#include <thread>

#include "config/profiles.h"
#include "conversion/any_input.h"
#include "conversion/convert.h"
#include "dicom/core/attributes.h"
#include "dicom/core/encode.h"
#include "dicom/output/common_modules.h"
#include "pipeline/base/errors.h"
#include "server/conversion/report_json.h"
#include "server/services/meshing/channel.h"
#include "server/services/meshing/memory_budget.h"
#include "server/services/routing/versions.h"
#include "server/store/records.h"

namespace segsurf::server {
namespace {

using Message = Channel::Message;

Message ask(Channel& node, const Message& question) {
  node.send(question);
  return node.receive();
}

Message mesh_for(Channel& node, const Message& request) {
  const Plan plan = decode_plan(request.at("plan"));
  const conversion::ConversionOptions options{.profile = config::parse_profile(plan.profile),
                                              .series_description = plan.series_description,
                                              .order = plan.order,
                                              .threads = request.at("threads")};
  const auto read = [&] {
    dicom::Source source = conversion::read_dicom(request.at("input").get<std::string>(),
                                                  options.profile, plan.segments);
    ask(node, {{"ask", "memory"}, {"bytes", estimate_meshing_bytes(source.segmentation)}});
    return source;
  };
  std::string made_at;
  const conversion::Report report = conversion::convert(read, options, [&](DcmDataset& surfaces) {
    const Message earlier =
        ask(node, {{"ask", "made_at"}, {"uid", dicom::raw_text(surfaces, DCM_SOPInstanceUID)}});
    if (earlier.is_string()) dicom::write_times(surfaces, earlier.get<std::string>());
    made_at = dicom::read_times(surfaces);
    write_file(request.at("output").get<std::string>(), dicom::encode_file(surfaces));
  });
  return {{"uid", report.sop_instance},         {"made_at", made_at},
          {"report", to_json(report)},          {"seconds", report.seconds},
          {"segments", report.segments.size()}, {"triangles", report.triangles()},
          {"warnings", report.warnings.size()}};
}

Message do_task(Channel& node, const Message& request) {
  try {
    if (request.at("task") == "mesh") return {{"done", mesh_for(node, request)}};
    const Difference difference = compare_files(request.at("earlier").get<std::string>(),
                                                request.at("later").get<std::string>());
    return {{"done",
             {{"changes", difference.changes},
              {"earlier", difference.earlier_content},
              {"later", difference.later_content}}}};
  } catch (const InputRefused& error) {
    return {{"error", "refused"}, {"text", error.what()}};
  } catch (const MeshingFailed& error) {
    return {{"error", "failed"}, {"text", error.what()}};
  } catch (const std::bad_alloc&) {
    return {{"error", "memory"}, {"text", ""}};
  } catch (const std::system_error& error) {
    return {{"error", "system"}, {"text", error.what()}, {"number", error.code().value()}};
  } catch (const std::exception& error) {
    return {{"error", "other"}, {"text", error.what()}};
  }
}

}  // namespace

void serve_as_worker() {
  prctl(PR_SET_NAME, "segsurf-worker");
  // When memory runs out, the kernel is to pick a worker and not the node.
  std::ofstream("/proc/self/oom_score_adj") << 500;
  std::atomic<bool> is_busy = false;
  const std::jthread orphan_watch([&is_busy] {
    pollfd entry{STDIN_FILENO, POLLRDHUP, 0};
    while (poll(&entry, 1, -1) < 0 && errno == EINTR) {
    }
    if (is_busy) _exit(0);
  });
  Channel node{Descriptor(dup(STDIN_FILENO))};
  try {
    for (;;) {
      const Message request = node.receive();
      is_busy = true;
      const Message outcome = do_task(node, request);
      is_busy = false;
      node.send(outcome);
      malloc_trim(0);  // A large job's memory goes back to the system.
    }
  } catch (const Channel::Closed&) {
    // The node has stopped.
  }
}

}  // namespace segsurf::server

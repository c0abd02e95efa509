// Trying an archive or a worklist server.
#include <fmt/format.h>

#include <algorithm>

#include "dicom/core/uids.h"
#include "dicom/net/services.h"
#include "dicom/net/worklist.h"
#include "server/base/waiting.h"
#include "server/transports/dimse.h"
#include "server/transports/parcel.h"
#include "server/transports/wado.h"

namespace segsurf::server {
namespace {

Probe probe_peer(const dicom::Peer& peer, const dicom::Caller& caller,
                 std::vector<std::string> classes, std::span<const std::string> needed) {
  classes.insert(classes.begin(), dicom::sop::kVerification);
  dicom::Association association = dicom::associate(peer, caller, classes);
  const dicom::Context* const verification = association.find_context(dicom::sop::kVerification);
  const std::string answer =
      verification == nullptr
          ? ""
          : ", to C-ECHO with " +
                dicom::describe_status(dicom::echo(association, *verification).code);
  association.release();
  Probe probe{fmt::format("{} at {} answers{}{}.", peer.ae_title,
                          dicom::host_and_port(peer.host, peer.port), peer.tls ? " over TLS" : "",
                          answer)};
  std::vector<std::string> missing;
  for (const std::string& sop_class : classes) {
    const Probe::Class& found = probe.classes.emplace_back(Probe::Class{
        dicom::describe_sop_class(sop_class), association.find_context(sop_class) != nullptr,
        std::ranges::count(needed, sop_class) > 0});
    if (found.needed && !found.accepted) missing.push_back(found.name);
  }
  if (!missing.empty())
    probe.fault =
        fmt::format("as configured it needs {}, which it refuses", fmt::join(missing, " and "));
  return probe;
}

/// Asks for the commitment of an instance that does not exist. The report will say so, and that it
/// comes at all is what counts. Returns the fault, if there is one.
std::string try_commitment(const config::Destination& destination, const dicom::Caller& caller,
                           const ReportWatch& watch) {
  // Some archives report on the same association, and some only once it is released.
  constexpr double kOpenSeconds = 2;
  constexpr double kLongestSeconds = 15;
  const double seconds = std::min(destination.commitment_timeout_seconds, kLongestSeconds);
  dicom::Association association =
      dicom::associate(destination.peer, caller, std::vector<std::string>{dicom::sop::kCommitment});
  const dicom::Context* const context = association.find_context(dicom::sop::kCommitment);
  if (context == nullptr) return "it refuses an association for storage commitment";
  bool has_come = false;
  const auto take_report = [&](const dicom::Message& request) {
    answer_report(association, request, [&](const dicom::CommitmentReport& report) {
      has_come = has_come || report.transaction == watch.transaction;
      return report.transaction == watch.transaction;
    });
  };
  const std::array made_up{
      dicom::InstanceReference{dicom::sop::kSurfaceSegmentation, dicom::random_uid()}};
  const dicom::Status status =
      dicom::request_commitment(association, *context, watch.transaction, made_up, take_report);
  if (status.code != dicom::status::kSuccess) {
    association.release();
    return "a request for storage commitment got " + dicom::describe_status(status.code);
  }
  const Clock::time_point deadline = seconds_from_now(seconds);
  const Clock::time_point release_at = seconds_from_now(std::min(kOpenSeconds, seconds / 2));
  const auto is_awaited = [&] { return !has_come && !watch.has_come(); };
  while (is_awaited() && Clock::now() < release_at) {
    if (!association.wait_readable(0.05)) continue;
    const auto request = association.receive();
    if (!request) break;
    take_report(*request);
  }
  association.release();
  while (is_awaited()) {
    if (Clock::now() < deadline && pause(0.05, caller.stop)) continue;
    return fmt::format(
        "it took a request for storage commitment, but no report came within {} s. It must know {} "
        "by this node's address and port, and be let in; or it is just slow",
        seconds, caller.ae_title);
  }
  return {};
}

}  // namespace

Probe probe_archive(const config::Destination& destination, const dicom::Caller& caller,
                    const ReportWatch& watch) {
  namespace sop = dicom::sop;
  const std::set<std::string> needed = needed_classes(destination);
  // What else it would take is worth knowing too.
  std::vector<std::string> classes;
  for (const outputs::Format& format : outputs::all_formats()) {
    for (const std::string& sop_class : format.sop_classes) {
      if (std::ranges::count(classes, sop_class) == 0) classes.push_back(sop_class);
    }
  }
  classes.insert(classes.end(), {sop::kKeyObjectSelection, sop::kCommitment});
  Probe probe =
      probe_peer(destination.peer, caller, classes, std::vector(needed.begin(), needed.end()));
  if (!probe.fault.empty() || !destination.commitment) return probe;
  probe.fault = try_commitment(destination, caller, watch);
  if (probe.fault.empty()) probe.finding += " Its storage commitment reports arrive.";
  return probe;
}

Probe probe_image_source(const config::ImageSource& source, const dicom::Caller& caller) {
  // Asking for a series that does not exist tries the address, the credentials and the rights.
  const dicom::SeriesKey none{dicom::random_uid(), dicom::random_uid()};
  if (source.web) {
    retrieve_series(*source.web, none, 1 << 20, caller.stop, [](std::string& /*file*/) {});
    return probe_web_search(*source.web, caller.stop);
  }
  const std::vector<std::string> needed{source.by_move ? dicom::sop::kStudyMove
                                                       : dicom::sop::kStudyGet};
  Probe probe = probe_peer(source.peer, caller, needed, needed);
  if (probe.fault.empty()) probe.finding += " No series is fetched.";
  return probe;
}

Probe probe_worklist(const config::Worklist& worklist, const dicom::Caller& caller) {
  const std::vector<std::string> needed{dicom::sop::kWorklistFind};
  Probe probe = probe_peer(worklist.peer, caller, needed, needed);
  if (!probe.fault.empty()) return probe;
  // A server may take the association and refuse every query. This one matches nothing.
  const std::array queries{dicom::WorklistQuery{.accession_number = "SEGSURF_ECHO"}};
  probe.fault = dicom::query_worklist(worklist.peer, caller, queries, {}).fault;
  if (probe.fault.empty()) probe.finding += " It answers queries.";
  return probe;
}

}  // namespace segsurf::server

#include "server/transports/probe.h"

#include <fmt/format.h>

#include <algorithm>

#include "dicom/core/uids.h"
#include "dicom/net/services.h"
#include "dicom/net/worklist.h"
#include "server/transports/parcel.h"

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
  Probe probe{fmt::format("{} at {}:{} answers{}{}.", peer.ae_title, peer.host, peer.port,
                          peer.tls ? " over TLS" : "", answer)};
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

Probe probe_folder(const std::filesystem::path& folder) {
  const std::filesystem::path existing =
      std::filesystem::exists(folder) ? folder : std::filesystem::absolute(folder).parent_path();
  const AtomicFile trial(existing);
  return {fmt::format("This user can write in {}.", existing.string())};
}

}  // namespace

Probe probe_destination(const config::Destination& destination, const dicom::Caller& caller) {
  namespace sop = dicom::sop;
  if (!destination.folder.empty()) return probe_folder(destination.folder);
  std::vector<std::string> needed;
  for (const config::Output output : destination.outputs)
    std::ranges::copy(sop_classes_of(output), std::back_inserter(needed));
  if (destination.commitment) needed.emplace_back(sop::kCommitment);
  return probe_peer(destination.peer, caller,
                    {sop::kSurfaceSegmentation, sop::kEncapsulatedStl, sop::kEncapsulatedObj,
                     sop::kEncapsulatedMtl, sop::kCommitment},
                    needed);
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

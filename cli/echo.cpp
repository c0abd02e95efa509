#include <fmt/format.h>

#include "cli/inputs.h"
#include "cli/table.h"
#include "config/values.h"
#include "dicom/core/uids.h"
#include "dicom/net/negotiation.h"
#include "dicom/net/services.h"
#include "server/delivery/parcel.h"

namespace segsurf::cli {
namespace {

namespace sop = dicom::sop;

int echo_peer(const dicom::Peer& peer, const std::string& own_title,
              std::vector<std::string> classes, std::span<const std::string> needed) {
  classes.insert(classes.begin(), sop::kVerification);
  dicom::Association association = dicom::associate(peer, {own_title}, classes);
  const dicom::Context* const verification = association.find_context(sop::kVerification);
  const std::string answer =
      verification == nullptr
          ? ""
          : ", to C-ECHO with " +
                dicom::describe_status(dicom::echo(association, *verification).code);
  association.release();
  fmt::print("{} at {}:{} answers{}{}.\n", peer.ae_title, peer.host, peer.port,
             peer.tls ? " over TLS" : "", answer);
  Table table({"SOP class", "Answer", "Needed"});
  std::vector<std::string> missing;
  for (const std::string& sop_class : classes) {
    const bool accepted = association.find_context(sop_class) != nullptr;
    const bool is_needed = std::ranges::count(needed, sop_class) > 0;
    table.add({dicom::describe_sop_class(sop_class), accepted ? "accepted" : "refused",
               is_needed ? "yes" : "no"});
    if (is_needed && !accepted) missing.push_back(dicom::describe_sop_class(sop_class));
  }
  table.print();
  std::fflush(stdout);
  if (!missing.empty())
    throw std::runtime_error(
        fmt::format("as configured it needs {}, which it refuses", fmt::join(missing, " and ")));
  return kDone;
}

int echo_folder(const std::filesystem::path& folder) {
  const std::filesystem::path existing =
      std::filesystem::exists(folder) ? folder : std::filesystem::absolute(folder).parent_path();
  const AtomicFile trial(existing);
  fmt::print("This user can write in {}.\n", existing.string());
  return kDone;
}

}  // namespace

int echo(const std::filesystem::path& file, const std::string& name) {
  const config::Config config = load_config(file);
  std::vector<std::string_view> known = config::keys_of(config.destinations);
  if (config.worklist) known.emplace_back("worklist");
  config::to_choice(name, known, "destination");
  if (!config.destinations.contains(name)) {
    const std::vector<std::string> needed{sop::kWorklistFind};
    return echo_peer(config.worklist.value().peer, config.node.ae_title, needed, needed);
  }
  const config::Destination& destination = config.destinations.at(name);
  if (!destination.folder.empty()) return echo_folder(destination.folder);
  std::vector<std::string> needed;
  for (const config::Output output : destination.outputs)
    std::ranges::copy(server::sop_classes_of(output), std::back_inserter(needed));
  if (destination.commitment) needed.emplace_back(sop::kCommitment);
  return echo_peer(destination.peer, config.node.ae_title,
                   {sop::kSurfaceSegmentation, sop::kEncapsulatedStl, sop::kEncapsulatedObj,
                    sop::kEncapsulatedMtl, sop::kCommitment},
                   needed);
}

}  // namespace segsurf::cli

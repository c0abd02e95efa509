#include "config/describe.h"

#include <fmt/format.h>

namespace segsurf::config {

std::string describe(const dicom::Peer& peer) {
  return fmt::format("{} at {}{}", peer.ae_title, dicom::host_and_port(peer.host, peer.port),
                     peer.tls ? " with TLS" : "");
}

std::string describe_image_source(const Config& config) {
  const char* const kept = "those that are forwarded";
  if (!config.images) return config.node.keeps_images ? kept : "";
  const std::string source =
      config.images->web ? config.images->web->url : describe(config.images->peer);
  return config.node.keeps_images ? fmt::format("{}, else {}", kept, source) : source;
}

std::string describe(const Destination& destination) {
  std::vector<std::string_view> outputs;
  outputs.reserve(destination.outputs.size());
  for (const auto* const output : destination.outputs) outputs.push_back(output->name);
  return fmt::format("{}: {}{}{}{}{}",
                     destination.web              ? destination.web->url
                     : destination.folder.empty() ? describe(destination.peer)
                                                  : destination.folder.string(),
                     fmt::join(outputs, ", "), destination.solid ? "; as one solid" : "",
                     destination.sign ? "; signed" : "",
                     destination.commitment ? "; storage commitment" : "",
                     destination.withdraw ? "; rejection notes" : "");
}

}  // namespace segsurf::config

// The sections that describe other nodes.
#include <fmt/format.h>

#include <algorithm>

#include "config/sections.h"
#include "dicom/net/tls.h"
#include "pipeline/base/text.h"

namespace segsurf::config {
namespace {

dicom::TlsOptions read_tls(const Section& section, dicom::Side side) {
  dicom::TlsOptions tls;
  if (side == dicom::Side::server || section.find("certificate") != nullptr ||
      section.find("key") != nullptr) {
    tls.certificate = section.required("certificate").certificate_path();
    tls.key = section.required("key").path();
  }
  section.read("ca", tls.ca);
  if (const Entry* names = section.find("peer_names")) {
    for (const Entry& name : names->list()) {
      tls.peer_names.push_back(name.text());
      if (tls.peer_names.back().empty()) name.fail("expected a name");
    }
    if (side == dicom::Side::server && tls.ca.empty())
      names->fail("checking callers' names needs 'ca'");
  }
  section.entry().checked([&] { dicom::make_tls_context(tls, side); });
  return tls;
}

Section tls_section(const Entry& entry) {
  return {entry, {"certificate", "key", "ca", "peer_names"}};
}

dicom::Peer read_peer(const Section& section) {
  dicom::Peer peer{section.required("ae_title").ae_title(), section.required("host").text(),
                   section.required("port").integer({1, 65535})};
  if (!is_host_name(peer.host) &&
      (!is_address_range(peer.host) || peer.host.find('/') != std::string::npos)) {
    section.required("host").fail(
        fmt::format("expected a host name or an IP address, not {}", in_quotes(peer.host)));
  }
  section.read("timeout_seconds", peer.timeout_seconds, kSeconds);
  if (const Entry* tls = section.find("tls")) {
    if (tls->is_map()) {
      peer.tls = read_tls(tls_section(*tls), dicom::Side::client);
    } else if (tls->flag()) {
      peer.tls.emplace();
    }
  }
  return peer;
}

std::vector<const outputs::Format*> read_outputs(const Entry& entry, bool to_folder) {
  std::vector<const outputs::Format*> chosen;
  for (const Entry& name : entry.list()) {
    const outputs::Format* const output =
        &outputs::all_formats()[name.choice(outputs::format_names(), "output")];
    if (!to_folder && !output->is_dicom())
      name.fail(
          "only a folder takes this; a DICOM node can take encapsulated_stl, encapsulated_obj, "
          "pictures or encapsulated_pdf");
    if (std::ranges::count(chosen, output) == 0) chosen.push_back(output);
  }
  if (chosen.empty()) entry.fail("expected at least one output");
  return chosen;
}

void refuse_keys(const Section& section, std::initializer_list<const char*> keys, const char* why) {
  for (const char* key : keys) {
    if (section.find(key) != nullptr) section.required(key).fail(why);
  }
}

/// A web service, a folder or a DICOM node, with none of the others' keys.
void read_place(const Section& section, Destination& destination) {
  if (section.find("url") != nullptr) {
    refuse_keys(section,
                {"ae_title", "host", "port", "folder", "commitment", "commitment_timeout_seconds"},
                "this is not for a destination with a url");
    destination.web = read_web_service(section);
    section.read("confirm", destination.confirm);
    return;
  }
  refuse_keys(section, {"auth", "proxy", "confirm"}, "this needs a url");
  section.read("folder", destination.folder);
  if (destination.folder.empty()) {
    destination.peer = read_peer(section);
    return;
  }
  refuse_keys(section,
              {"ae_title", "host", "port", "timeout_seconds", "tls", "commitment",
               "commitment_timeout_seconds", "withdraw"},
              "this is for a DICOM node, not a folder");
}

Destination read_destination(const Entry& entry, const Config& config) {
  const Section section(entry, {"ae_title",
                                "host",
                                "port",
                                "folder",
                                "outputs",
                                "timeout_seconds",
                                "tls",
                                "sign",
                                "commitment",
                                "commitment_timeout_seconds",
                                "retry_seconds",
                                "max_retry_seconds",
                                "patience_hours",
                                "resend_minutes",
                                "url",
                                "auth",
                                "proxy",
                                "withdraw",
                                "solid",
                                "confirm"});
  Destination destination;
  read_place(section, destination);
  const bool to_folder = !destination.folder.empty();
  destination.outputs = {outputs::find_format(to_folder ? "stl" : "surface")};
  if (const Entry* outputs = section.find("outputs"))
    destination.outputs = read_outputs(*outputs, to_folder);
  section.read("sign", destination.sign);
  if (destination.sign && !config.signature)
    section.required("sign").fail(
        "signing needs a 'signature' section with a key and a certificate");
  if (destination.sign && std::ranges::none_of(destination.outputs, &outputs::Format::is_dicom))
    section.required("sign").fail("only DICOM outputs can be signed");
  section.read("withdraw", destination.withdraw);
  section.read("solid", destination.solid);
  if (destination.solid &&
      std::ranges::none_of(destination.outputs, &outputs::Format::can_be_solid))
    section.required("solid").fail("only mesh files and encapsulated models can be solid");
  section.read("commitment", destination.commitment);
  section.read("commitment_timeout_seconds", destination.commitment_timeout_seconds, kSeconds);
  section.read("retry_seconds", destination.retry_seconds, kSeconds);
  section.read("max_retry_seconds", destination.max_retry_seconds, kSeconds);
  section.read("patience_hours", destination.patience_hours, {0, 720});
  section.read("resend_minutes", destination.resend_minutes, {0, 60 * 24 * 365});
  return destination;
}

void read_outcome(const Section& section, std::string_view key, Outcome& outcome) {
  constexpr std::array<std::string_view, 3> kNames{"continue", "wait", "hold"};
  if (const Entry* entry = section.find(key))
    outcome = static_cast<Outcome>(entry->choice(kNames, "outcome"));
}

}  // namespace

dicom::TlsOptions read_server_tls(const Entry& entry) {
  return read_tls(tls_section(entry), dicom::Side::server);
}

dicom::TlsOptions read_client_tls(const Section& section) {
  return read_tls(section, dicom::Side::client);
}

std::vector<Sender> read_senders(const Entry& entry) {
  std::vector<Sender> senders;
  for (const Entry& item : entry.list()) {
    const Section section(item, {"ae_title", "host"});
    Sender& sender = senders.emplace_back();
    if (const Entry* title = section.find("ae_title")) sender.ae_title = title->ae_title();
    if (const Entry* host = section.find("host")) {
      sender.host = host->text();
      if (!is_address_range(sender.host) && !is_host_name(sender.host)) {
        host->fail(
            fmt::format("expected an address, a range such as 10.1.2.0/24, or a host name, not {}",
                        in_quotes(sender.host)));
      }
    } else if (section.find("ae_title") == nullptr) {
      item.fail("expected 'ae_title', 'host' or both");
    }
  }
  return senders;
}

void read_destinations(const Entry& entry, Config& config) {
  for (const Entry& member : entry.members()) {
    if (member.key().empty() || member.key() == kSender)
      member.fail("choose another name; in send_to, 'sender' means the caller");
    config.destinations[member.key()] = read_destination(member, config);
  }
}

ImageSource read_image_source(const Entry& entry, const Config& config) {
  constexpr std::array<std::string_view, 2> kMethods{"get", "move"};
  const Section section(entry, {"ae_title", "host", "port", "timeout_seconds", "tls", "method",
                                "url", "auth", "proxy"});
  if (section.find("url") != nullptr) {
    refuse_keys(section, {"ae_title", "host", "port", "method"},
                "this is not for a source with a url");
    return {.web = read_web_service(section)};
  }
  refuse_keys(section, {"auth", "proxy"}, "this needs a url");
  ImageSource source{read_peer(section)};
  if (const Entry* method = section.find("method")) {
    source.by_move = method->choice(kMethods, "method") == 1;
    if (source.by_move && !config.node.roles.receive)
      method->fail("C-MOVE needs a node with the role 'receive'");
  }
  return source;
}

Worklist read_worklist(const Entry& entry) {
  const Section section(
      entry, {"ae_title", "host", "port", "timeout_seconds", "tls", "poll_seconds", "poll_days",
              "poll_modalities", "remember_hours", "no_match", "several_matches", "unreachable",
              "retry_seconds", "wait_minutes"});
  Worklist worklist{read_peer(section)};
  if (section.find("timeout_seconds") == nullptr) worklist.peer.timeout_seconds = 10;
  section.read("poll_seconds", worklist.poll_seconds, {0, 86'400});
  if (const Entry* days = section.find("poll_days")) worklist.poll_days = days->integer({0, 365});
  if (const Entry* modalities = section.find("poll_modalities")) {
    for (const Entry& item : modalities->list()) {
      const std::string& name = worklist.poll_modalities.emplace_back(item.text());
      if (name.empty() || name.size() > 16 ||
          name.find_first_not_of("ABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_") != std::string::npos)
        item.fail(
            fmt::format("expected a modality in capitals, such as CT, not {}", in_quotes(name)));
    }
  }
  section.read("remember_hours", worklist.remember_hours, {0, 24 * 365});
  read_outcome(section, "no_match", worklist.no_match);
  read_outcome(section, "several_matches", worklist.several_matches);
  read_outcome(section, "unreachable", worklist.unreachable);
  section.read("retry_seconds", worklist.retry_seconds, kSeconds);
  section.read("wait_minutes", worklist.wait_minutes, {0, 60 * 24 * 30});
  return worklist;
}

}  // namespace segsurf::config

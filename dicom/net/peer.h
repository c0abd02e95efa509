#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <vector>

namespace segsurf::dicom {

/// PEM files for TLS 1.2 or later.
struct TlsOptions {
  /// Our own. A client may have none.
  std::filesystem::path certificate;
  std::filesystem::path key;
  /// Whom to trust. Without it a client trusts the system's authorities, and a server asks for no
  /// certificate.
  std::filesystem::path ca;
  /// The peer's certificate must carry one of these. Without any, a client expects the host's name.
  std::vector<std::string> peer_names;
  bool operator==(const TlsOptions&) const = default;
};

/// A node that we call.
struct Peer {
  std::string ae_title;
  std::string host;
  int port = 0;
  /// How long it may be silent.
  double timeout_seconds = 60;
  std::optional<TlsOptions> tls;
  bool operator==(const Peer&) const = default;
};

/// As in "10.1.2.3:104" or "[fd00::3]:104".
inline std::string host_and_port(const std::string& host, int port) {
  return (host.find(':') == std::string::npos ? host : "[" + host + "]") + ":" +
         std::to_string(port);
}

}  // namespace segsurf::dicom

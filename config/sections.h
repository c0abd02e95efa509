// Readers of the parts of the configuration file. See load.h.
#pragma once

#include "config/entry.h"

namespace segsurf::config {

inline constexpr Bounds kSeconds{0.05, 86'400};

/// \pre The senders have been read.
void read_node(const Entry& entry, Config& config);
/// \pre The node has been read.
void read_http(const Entry& entry, Config& config);
dicom::TlsOptions read_server_tls(const Entry& entry);
dicom::TlsOptions read_client_tls(const Section& section);
std::vector<Sender> read_senders(const Entry& entry);
/// \pre The signature has been read.
void read_destinations(const Entry& entry, Config& config);
/// \pre The node has been read.
ImageSource read_image_source(const Entry& entry, const Config& config);
Worklist read_worklist(const Entry& entry);
/// \pre Destinations, profiles and the worklist have been read.
void read_rules(const Entry& entry, Config& config);

/// From the keys url, auth, proxy, tls and timeout_seconds.
WebService read_web_service(const Section& section);
/// The same, but the URL is kept as it is written, and may have a query.
WebService read_web_endpoint(const Section& section);
/// Without a slash at its end, a name, a password or a query.
std::string read_base_url(const Entry& entry);

/// \pre `http` has been read.
Notify read_notify(const Entry& entry, const Config& config);

// user_sections.cpp
/// A key that it does not know is not quoted, since that may be a part of a mistyped secret.
Section section_with_secrets(const Entry& entry, std::initializer_list<std::string_view> keys);
void read_users(const Entry& entry, Http& http);
Proxy read_proxy(const Entry& entry);

}  // namespace segsurf::config

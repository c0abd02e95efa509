// The configuration. docs/configuration.md describes each key.
#pragma once

#include <dcmtk/dcmdata/dctagkey.h>

#include <array>
#include <map>
#include <stdexcept>

#include "config/notify.h"
#include "config/patterns.h"
#include "dicom/net/peer.h"
#include "dicom/output/signature.h"
#include "outputs/format.h"
#include "pipeline/methods/profile.h"

namespace segsurf::config {

/// The configuration or the command line is wrong.
class ConfigError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

struct Roles {
  bool receive = true;
  bool mesh = true;
  bool deliver = true;
  bool operator==(const Roles&) const = default;
};

struct Node {
  std::string ae_title = "SEGSURF";
  std::string bind = "127.0.0.1";
  int port = 11112;
  int max_associations = 64;
  double idle_timeout_seconds = 60;
  bool check_called_ae = true;
  bool allow_any_sender = false;
  /// Whether to turn away what is no segmentation, and not to take it and drop it.
  bool refuse_other_classes = false;
  /// Whether images among those stay on disk for a while, within these limits.
  bool keeps_images = true;
  /// The configuration asks for that in so many words, so senders are known to forward images.
  bool expects_images = false;
  double keep_hours = 24;
  int keep_mb = 4096;
  Roles roles;
  std::optional<dicom::TlsOptions> tls;
};

enum class UserRole { sender, viewer, reviewer, administrator };
inline constexpr std::array<std::string_view, 4> kUserRoleNames{"sender", "viewer", "reviewer",
                                                                "administrator"};
/// Each role may do all that those before it may, except that a viewer may not store.
inline bool includes(UserRole role, UserRole needed) {
  return role >= needed && (role != UserRole::viewer || needed != UserRole::sender);
}
inline std::string_view name_of(UserRole role) {
  return kUserRoleNames.at(static_cast<std::size_t>(role));
}

inline constexpr std::size_t kLeastPasswordBytes = 8;

struct User {
  /// The password, or its hash.
  std::string secret;
  bool is_hashed = false;
  UserRole role = UserRole::viewer;

  bool operator==(const User&) const = default;
};

/// A reverse proxy that signs users in, and names them in headers.
struct Proxy {
  /// The headers are believed only from these addresses and ranges.
  std::vector<std::string> addresses;
  std::string user_header = "X-Forwarded-Preferred-Username";
  std::string groups_header = "X-Forwarded-Groups";
  /// By group. "*" stands for everyone whom the proxy lets in.
  std::map<std::string, UserRole> roles;

  bool operator==(const Proxy&) const = default;
};

struct Http {
  bool enabled = true;
  std::string bind = "127.0.0.1";
  /// If unset, the usual port is tried, and the node does without if that is taken.
  std::optional<int> port;
  std::optional<dicom::TlsOptions> tls;
  bool console = true;
  std::map<std::string, User> users;
  std::optional<Proxy> proxy;
  /// Names by which browsers may ask for the node, in lower case.
  std::vector<std::string> hosts;
  int max_upload_mb = 1024;
  /// A browser is signed out after this long without a key or the pointer being used.
  double idle_minutes = 15;

  /// If not, the console is for root, the node's own user and those with a sign-in link.
  bool has_users() const { return !users.empty() || proxy; }
};

struct Storage {
  std::filesystem::path directory = "data";
  /// Empty for SQLite in the directory; else a PostgreSQL URL.
  std::string queue;
  int reserve_mb = 256;
  /// 0 keeps files for ever.
  double retention_days = 30;
  double lease_seconds = 30;
};

struct Workers {
  int count = 2;
  int threads = 0;
  int max_attempts = 5;
  double time_limit_seconds = 900;
  /// 0 means half of what the process may use.
  int memory_mb = 0;
};

struct Log {
  std::string level = "info";
  bool json = false;
};

struct Sender {
  std::string ae_title = "*";
  /// An address, a range or a name; empty for any.
  std::string host;
};

/// All empty for none.
struct WebCredentials {
  /// For HTTP Basic: at the service itself, or at the token's URL if there is one.
  std::string user;
  std::string password;
  std::string token;
  std::string token_url;
  /// What else the token is asked for with: scope, audience and resource.
  std::map<std::string, std::string> token_parameters;
  /// It holds a token that another program renews, so it is read for each request.
  std::filesystem::path token_file;
};

struct WebService {
  /// Without a slash at its end.
  std::string url;
  WebCredentials credentials;
  std::string proxy;
  /// How long it may be silent.
  double timeout_seconds = 60;
  std::optional<dicom::TlsOptions> tls;
};

struct Destination {
  /// Unused if there is a folder or a web service.
  dicom::Peer peer;
  std::filesystem::path folder;
  /// Entries of the table of formats.
  std::vector<const outputs::Format*> outputs;
  bool sign = false;
  bool commitment = false;
  double commitment_timeout_seconds = 600;
  double retry_seconds = 1;
  double max_retry_seconds = 60;
  double patience_hours = 6;
  /// For this long after a result has arrived, a resend of its input is skipped.
  double resend_minutes = 15;
  std::optional<WebService> web;
  /// It gets a rejection note for a result that has been superseded or rejected.
  bool withdraw = false;
  /// Its mesh files and encapsulated models hold all segments as one body.
  bool solid = false;
  /// For a web service: an instance counts as stored only once a search finds it.
  bool confirm = true;
};

struct Condition {
  enum class Subject {
    attribute,
    calling_ae,
    called_ae,
    sender_address,
    sender_user,
    segment_label,
    segment_code,
    worklist
  };
  std::string key;  ///< As written.
  Subject subject = Subject::attribute;
  /// For an attribute: the sequences that lead to it, if given, and then itself.
  std::vector<DcmTagKey> path;
  /// For the worklist: the field's keyword.
  std::string field;
  Patterns patterns;
};

/// In `send_to`, the destination with the caller's AE title.
inline constexpr std::string_view kSender = "sender";

struct Rule {
  std::string name;
  std::vector<Condition> match;
  Patterns segments;
  std::string profile = "faithful";
  /// Empty for every destination.
  std::vector<std::string> send_to;
  int priority = 0;
  std::string series_description;
  bool review = false;
  /// It runs only if no rule without this has matched.
  bool otherwise = false;
  /// Pairs of patterns for the labels of segments whose distance the reports give.
  std::vector<std::array<std::string, 2>> distances;
};

enum class Outcome { go_on, wait, hold };

struct Worklist {
  dicom::Peer peer;
  double poll_seconds = 60;
  /// The poll asks for steps within this many days of today; unset for all.
  std::optional<int> poll_days;
  /// Empty for all.
  std::vector<std::string> poll_modalities;
  double remember_hours = 72;
  Outcome no_match = Outcome::go_on;
  Outcome several_matches = Outcome::hold;
  Outcome unreachable = Outcome::wait;
  double retry_seconds = 15;
  double wait_minutes = 60;
};

/// Where a segmentation's source images are fetched.
struct ImageSource {
  dicom::Peer peer;
  bool by_move = false;
  /// If set, by WADO-RS, and the peer is unused.
  std::optional<WebService> web;
};

/// Threads may share one that is not changed.
struct Config {
  Node node;
  Http http;
  Storage storage;
  Workers workers;
  Log log;
  std::vector<Sender> senders;
  std::map<std::string, Destination> destinations;
  /// The user's own; see find_profile.
  std::map<std::string, Profile> profiles;
  std::vector<Rule> rules;
  std::optional<Worklist> worklist;
  std::optional<ImageSource> images;
  Notify notify;
  std::optional<dicom::SigningKey> signature;
  /// The file set nothing at all.
  bool is_empty = false;
  /// What the file says for each key, such as "node.port" or "rules". It may hold secrets.
  std::map<std::string, std::string> settings;
  /// It has a list of rules, if only `[]`.
  bool lists_rules = false;
  /// What is valid but probably not meant, each with its file and line.
  std::vector<std::string> warnings;

  bool has_image_source() const { return images || node.keeps_images; }
};

}  // namespace segsurf::config

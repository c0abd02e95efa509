#include "dicom/net/transport.h"

#include <arpa/inet.h>
#include <dcmtk/dcmtls/tlstrans.h>
#include <fcntl.h>
#include <fmt/format.h>
#include <netinet/tcp.h>
#include <openssl/err.h>
#include <openssl/ssl.h>
#include <openssl/x509v3.h>
#include <poll.h>
#include <sys/socket.h>

#include <cmath>

#include "dicom/net/screening.h"

namespace segsurf::dicom {
namespace {

using TlsContext = std::unique_ptr<SSL_CTX, void (*)(SSL_CTX*)>;

void require(int result, std::string_view what, const std::filesystem::path& file) {
  if (result == 1) return;
  const char* const reason = ERR_reason_error_string(ERR_peek_last_error());
  ERR_clear_error();
  throw std::runtime_error(fmt::format("cannot use {} as {}: {}", file.string(), what,
                                       access(file.c_str(), R_OK) != 0
                                           ? std::generic_category().message(errno)
                                       : reason != nullptr ? reason
                                                           : "not PEM"));
}

void expect_names(SSL_CTX* context, const std::vector<std::string>& names) {
  X509_VERIFY_PARAM* const parameters = SSL_CTX_get0_param(context);
  for (const std::string& name : names) {
    in_addr unused{};
    const bool is_address = names.size() == 1 && inet_pton(AF_INET, name.c_str(), &unused) == 1;
    require(is_address ? X509_VERIFY_PARAM_set1_ip_asc(parameters, name.c_str())
                       : X509_VERIFY_PARAM_add1_host(parameters, name.data(), name.size()),
            "a peer's name", name);
  }
}

TlsContext make_context(const TlsOptions& options, Side side) {
  TlsContext owner(SSL_CTX_new(side == Side::client ? TLS_client_method() : TLS_server_method()),
                   SSL_CTX_free);
  SSL_CTX* const context = owner.get();
  if (context == nullptr) throw std::bad_alloc();
  // BCP 195: forward secrecy and authenticated encryption only.
  SSL_CTX_set_min_proto_version(context, TLS1_2_VERSION);
  SSL_CTX_set_cipher_list(context, "ECDHE+AESGCM:ECDHE+CHACHA20:DHE+AESGCM:!aNULL:!PSK");
  SSL_CTX_set_dh_auto(context, 1);
  SSL_CTX_set_options(context, SSL_OP_NO_TICKET | SSL_OP_NO_RENEGOTIATION);
  SSL_CTX_set_num_tickets(context, 0);
  SSL_CTX_set_default_passwd_cb(context,
                                [](char*, int, int, void*) { return 0; });  // Never prompt.
  if (!options.certificate.empty()) {
    require(SSL_CTX_use_certificate_chain_file(context, options.certificate.c_str()),
            "a certificate", options.certificate);
    require(SSL_CTX_use_PrivateKey_file(context, options.key.c_str(), SSL_FILETYPE_PEM),
            "the certificate's key", options.key);
    require(SSL_CTX_check_private_key(context), "the certificate's key", options.key);
  }
  if (!options.ca.empty()) {
    require(SSL_CTX_load_verify_file(context, options.ca.c_str()), "trusted certificates",
            options.ca);
  } else if (side == Side::client) {
    SSL_CTX_set_default_verify_paths(context);
  }
  if (side == Side::client || !options.ca.empty()) {
    SSL_CTX_set_verify(context, SSL_VERIFY_PEER | SSL_VERIFY_FAIL_IF_NO_PEER_CERT, nullptr);
    expect_names(context, options.peer_names);
  }
  return owner;
}

template <class Connection, class... Arguments>
Connection* make_connection(Side side, Arguments... arguments) {
  return side == Side::server ? new Screened<Connection>(arguments...)
                              : new Connection(arguments...);
}

void set_options(int socket, double timeout_seconds) {
  const timeval timeout{static_cast<time_t>(timeout_seconds),
                        static_cast<suseconds_t>(1e6 * std::fmod(timeout_seconds, 1))};
  setsockopt(socket, SOL_SOCKET, SO_RCVTIMEO, &timeout, sizeof(timeout));
  setsockopt(socket, SOL_SOCKET, SO_SNDTIMEO, &timeout, sizeof(timeout));
  const int on = 1;
  setsockopt(socket, IPPROTO_TCP, TCP_NODELAY, &on, sizeof(on));
  fcntl(socket, F_SETFD, FD_CLOEXEC);
}

}  // namespace

void check_tls_files(const TlsOptions& options, Side side) {
  make_context(options, side);
}

Transport::Transport(Side side, const std::optional<TlsOptions>& tls, double timeout_seconds,
                     std::stop_token stop)
    : context_(tls ? make_context(*tls, side) : TlsContext(nullptr, SSL_CTX_free)),
      session_(nullptr, SSL_free),
      side_(side),
      timeout_seconds_(timeout_seconds),
      stop_(std::move(stop)) {}

Transport::~Transport() = default;

DcmTransportConnection* Transport::createConnection(DcmNativeSocketType socket, OFBool /*secure*/) {
  let_go();
  took_socket_ = true;
  socket_ = Descriptor(fcntl(socket, F_DUPFD_CLOEXEC, 0));
  if (secure()) session_.reset(SSL_new(context_.get()));
  if (!connected() || (secure() && !session_)) return nullptr;
  on_stop_.emplace(stop_, [this] { shutdown(socket_.get(), SHUT_RDWR); });
  DcmTransportConnection* connection = nullptr;
  if (secure()) {
    SSL_set_fd(session_.get(), socket);
    SSL_up_ref(session_.get());
    connection = make_connection<DcmTLSConnection>(side_, socket, session_.get());
  } else {
    connection = make_connection<DcmTCPConnection>(side_, socket);
  }
  set_options(socket, timeout_seconds_);  // After DCMTK has set its global ones.
  return connection;
}

bool Transport::wait_readable(double seconds) const {
  pollfd entry{socket_.get(), POLLIN, 0};
  return (session_ && SSL_pending(session_.get()) > 0) ||
         poll(&entry, 1, static_cast<int>(1000 * seconds)) > 0;
}

void Transport::acknowledge_now() const {
  const int on = 1;
  setsockopt(socket_.get(), IPPROTO_TCP, TCP_QUICKACK, &on, sizeof(on));
}

std::string Transport::certificate_fault() const {
  const auto result = session_ ? SSL_get_verify_result(session_.get()) : X509_V_OK;
  return result == X509_V_OK ? "" : X509_verify_cert_error_string(result);
}

}  // namespace segsurf::dicom

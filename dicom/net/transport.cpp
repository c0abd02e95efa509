#include "dicom/net/transport.h"

#include <dcmtk/dcmtls/tlstrans.h>
#include <fcntl.h>
#include <netinet/tcp.h>
#include <openssl/ssl.h>
#include <poll.h>
#include <sys/socket.h>
#include <unistd.h>

#include <cmath>

#include "dicom/net/screening.h"

namespace segsurf::dicom {
namespace {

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

Transport::Transport(Side side, const std::optional<TlsOptions>& tls, double timeout_seconds,
                     std::stop_token stop)
    : context_(tls ? make_tls_context(*tls, side) : TlsContext(nullptr, SSL_CTX_free)),
      session_(nullptr, SSL_free),
      side_(side),
      timeout_seconds_(timeout_seconds),
      stop_(std::move(stop)) {}

Transport::~Transport() = default;

DcmTransportConnection* Transport::createConnection(DcmNativeSocketType socket, OFBool /*secure*/) {
  let_go();
  took_socket_ = true;
  if (replacement_.get() >= 0 && dup2(replacement_.get(), socket) < 0) return nullptr;
  socket_ = Descriptor(fcntl(socket, F_DUPFD_CLOEXEC, 0));
  if (secure()) session_.reset(SSL_new(context_.get()));
  if (!connected() || (secure() && !session_)) return nullptr;
  on_stop_.emplace(stop_, [this] { shutdown(socket_.get(), SHUT_RDWR); });
  DcmTransportConnection* connection = nullptr;
  if (secure()) {
    SSL_set_fd(session_.get(), socket);
    if (side_ == Side::client) listen_to_handshake();
    if (!host_.empty() && !is_ip_address(host_))
      SSL_set_tlsext_host_name(session_.get(), host_.c_str());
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

void Transport::listen_to_handshake() {
  SSL_set_msg_callback_arg(session_.get(), &heard_);
  SSL_set_msg_callback(session_.get(), [](int is_ours, int /*version*/, int type, const void* bytes,
                                          std::size_t size, SSL* /*session*/, void* argument) {
    if (is_ours != 0 || size == 0 || (type != SSL3_RT_HANDSHAKE && type != SSL3_RT_ALERT)) return;
    Heard& heard = *static_cast<Heard*>(argument);
    heard.anything = true;
    if (type == SSL3_RT_HANDSHAKE &&
        *static_cast<const unsigned char*>(bytes) == SSL3_MT_CERTIFICATE_REQUEST)
      heard.certificate_request = true;
  });
}

std::string Transport::handshake_fault() const {
  if (!session_ || side_ != Side::client || stop_.stop_requested()) return {};
  if (!heard_.anything)
    return "the peer speaks no TLS on this port; remove tls, or call its TLS port";
  if (!heard_.certificate_request) return {};
  return SSL_get_certificate(session_.get()) == nullptr
             ? "the peer wants a client certificate; give tls.certificate and tls.key"
             : "the peer may not trust our client certificate";
}

}  // namespace segsurf::dicom

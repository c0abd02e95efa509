#pragma once

#include <dcmtk/dcmnet/dcmlayer.h>

#include <functional>
#include <memory>
#include <mutex>
#include <stop_token>

#include "dicom/net/tls.h"
#include "pipeline/base/files.h"

namespace segsurf::dicom {

/// Makes DCMTK's connection for one association, with an inactivity time-out and without Nagle's
/// delay. A stop request breaks off whatever that connection is waiting for.
class Transport : public DcmTransportLayer {
 public:
  /// \throw std::runtime_error as make_tls_context does.
  Transport(Side side, const std::optional<TlsOptions>& tls, double timeout_seconds,
            std::stop_token stop);
  ~Transport() override;

  /// Holds a lock until DCMTK has taken the socket.
  void hold(std::unique_lock<std::mutex> lock) { handover_ = std::move(lock); }
  void let_go() { handover_ = {}; }
  /// The name that a TLS client asks for, so that a proxy can pick its certificate (SNI).
  void call_host(std::string host) { host_ = std::move(host); }
  /// If it is open, it takes the place of the connection that DCMTK makes. See route.h.
  void use_instead(Descriptor connection) { replacement_ = std::move(connection); }
  DcmTransportConnection* createConnection(DcmNativeSocketType socket, OFBool secure) override;

  bool secure() const { return context_ != nullptr; }
  bool connected() const { return socket_.get() >= 0; }
  /// If so, DCMTK closes it.
  bool took_socket() const { return took_socket_; }
  /// Whether anything arrives within the time, the end of the connection included.
  bool wait_readable(double seconds) const;
  /// A peer that uses Nagle's algorithm would otherwise wait 40 ms in the middle of each message.
  void acknowledge_now() const;
  /// Why the peer's certificate was refused; empty if it was not.
  std::string certificate_fault() const;
  /// After a client's association has failed: what the handshake shows of the cause, if anything.
  std::string handshake_fault() const;

 private:
  /// What the peer has sent of TLS.
  struct Heard {
    bool anything = false;
    bool certificate_request = false;
  };

  void listen_to_handshake();

  TlsContext context_;
  TlsSession session_;
  Side side_;
  double timeout_seconds_;
  bool took_socket_ = false;
  std::stop_token stop_;
  std::unique_lock<std::mutex> handover_;
  /// A duplicate, so that it stays ours whenever DCMTK closes its own.
  Descriptor socket_;
  std::optional<std::stop_callback<std::function<void()>>> on_stop_;
  std::string host_;
  Heard heard_;
  Descriptor replacement_;
};

}  // namespace segsurf::dicom

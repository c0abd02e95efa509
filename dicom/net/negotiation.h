#pragma once

#include <span>
#include <stop_token>

#include "dicom/net/association.h"
#include "dicom/net/peer.h"
#include "pipeline/base/files.h"

namespace segsurf::dicom {

/// Who calls. A stop request ends the association at once with a NetworkError.
struct Caller {
  std::string ae_title;
  std::stop_token stop;
};

/// Proposes each class in explicit and implicit little endian. The peer may accept none.
/// For the classes `to_receive`, it proposes the SCP role and compressed syntaxes too.
/// \throw NetworkError
Association associate(const Peer& peer, const Caller& caller,
                      std::span<const std::string> sop_classes,
                      std::span<const std::string_view> to_receive = {});

enum class Rejection { calling_title, called_title, busy };

struct AcceptOptions {
  double timeout_seconds = 60;
  std::optional<TlsOptions> tls;
  std::stop_token stop;
};

/// An association that a peer has asked for. For one thread.
/// \throw NetworkError from any member.
class AssociationRequest {
 public:
  /// Reads the request from a connected, blocking socket. Other threads are not held up meanwhile.
  AssociationRequest(Descriptor socket, const AcceptOptions& options);
  ~AssociationRequest();

  std::string calling_title() const;
  std::string called_title() const;

  void reject(Rejection reason);
  /// Accepts the classes for which `wanted` holds, each in the first proposed transfer syntax that
  /// can be read. For Storage Commitment the peer may take the SCP role.
  Association accept(const std::function<bool(std::string_view)>& wanted);
  /// Also accepts the classes for which `discarded` holds, in any transfer syntax, unless they
  /// are wanted and also proposed in one that can be read.
  Association accept(const std::function<bool(std::string_view)>& wanted,
                     const std::function<bool(std::string_view)>& discarded);

 private:
  std::unique_ptr<Link> link_;
};

}  // namespace segsurf::dicom

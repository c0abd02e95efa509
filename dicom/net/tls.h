#pragma once

#include <memory>

#include "dicom/net/peer.h"

struct ssl_ctx_st;
struct ssl_st;

namespace segsurf::dicom {

enum class Side { client, server };

using TlsContext = std::unique_ptr<ssl_ctx_st, void (*)(ssl_ctx_st*)>;
using TlsSession = std::unique_ptr<ssl_st, void (*)(ssl_st*)>;

bool is_ip_address(const std::string& name);

/// \throw std::runtime_error naming the file that cannot be used.
TlsContext make_tls_context(const TlsOptions& options, Side side);

}  // namespace segsurf::dicom

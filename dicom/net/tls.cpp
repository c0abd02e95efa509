#include "dicom/net/tls.h"

#include <arpa/inet.h>
#include <fmt/format.h>
#include <openssl/err.h>
#include <openssl/ssl.h>
#include <openssl/x509v3.h>
#include <unistd.h>

#include <algorithm>

namespace segsurf::dicom {
namespace {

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

using PeerNames = std::vector<std::string>;

/// Where a context keeps its PeerNames, which it frees.
int names_slot() {
  static const int slot = SSL_CTX_get_ex_new_index(
      0, nullptr, nullptr, nullptr, [](void*, void* names, CRYPTO_EX_DATA*, int, long, void*) {
        delete static_cast<PeerNames*>(names);
      });
  return slot;
}

/// OpenSSL's own check wants an address and a host name both, where it is given both.
int check_names(int is_trusted, X509_STORE_CTX* chain) {
  if (is_trusted != 1 || X509_STORE_CTX_get_error_depth(chain) != 0) return is_trusted;
  const auto* const session =
      static_cast<SSL*>(X509_STORE_CTX_get_ex_data(chain, SSL_get_ex_data_X509_STORE_CTX_idx()));
  const auto& names =
      *static_cast<PeerNames*>(SSL_CTX_get_ex_data(SSL_get_SSL_CTX(session), names_slot()));
  X509* const certificate = X509_STORE_CTX_get0_cert(chain);
  const auto is_carried = [certificate](const std::string& name) {
    return is_ip_address(name)
               ? X509_check_ip_asc(certificate, name.c_str(), 0) == 1
               : X509_check_host(certificate, name.data(), name.size(), 0, nullptr) == 1;
  };
  if (names.empty() || std::ranges::any_of(names, is_carried)) return 1;
  X509_STORE_CTX_set_error(chain, std::ranges::all_of(names, is_ip_address)
                                      ? X509_V_ERR_IP_ADDRESS_MISMATCH
                                      : X509_V_ERR_HOSTNAME_MISMATCH);
  return 0;
}

void expect_names(SSL_CTX* context, const PeerNames& names) {
  auto owned = std::make_unique<PeerNames>(names);
  if (SSL_CTX_set_ex_data(context, names_slot(), owned.get()) != 1) throw std::bad_alloc();
  static_cast<void>(owned.release());
  SSL_CTX_set_verify(context, SSL_VERIFY_PEER | SSL_VERIFY_FAIL_IF_NO_PEER_CERT, check_names);
}

}  // namespace

bool is_ip_address(const std::string& name) {
  in6_addr unused{};
  return inet_pton(AF_INET, name.c_str(), &unused) == 1 ||
         inet_pton(AF_INET6, name.c_str(), &unused) == 1;
}

TlsContext make_tls_context(const TlsOptions& options, Side side) {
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
  if (side == Side::client || !options.ca.empty()) expect_names(context, options.peer_names);
  return owner;
}

}  // namespace segsurf::dicom

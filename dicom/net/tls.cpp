#include "dicom/net/tls.h"

#include <arpa/inet.h>
#include <fmt/format.h>
#include <openssl/err.h>
#include <openssl/ssl.h>
#include <openssl/x509v3.h>
#include <unistd.h>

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

}  // namespace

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
  if (side == Side::client || !options.ca.empty()) {
    SSL_CTX_set_verify(context, SSL_VERIFY_PEER | SSL_VERIFY_FAIL_IF_NO_PEER_CERT, nullptr);
    expect_names(context, options.peer_names);
  }
  return owner;
}

}  // namespace segsurf::dicom

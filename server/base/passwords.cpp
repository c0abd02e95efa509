#include "server/base/passwords.h"

#include <crypt.h>
#include <openssl/crypto.h>

#include <array>
#include <memory>

#include "dicom/core/sha256.h"

namespace segsurf::server {
namespace {

/// Empty if it cannot be done. `setting` is a method and a salt, or a whole hash.
std::string crypt_with(const std::string& password, const char* setting) {
  if (setting == nullptr || password.find('\0') != std::string::npos) return "";
  const auto room = std::make_unique<crypt_data>();
  const char* const hash = crypt_rn(password.c_str(), setting, room.get(), sizeof(crypt_data));
  return hash == nullptr ? "" : hash;
}

}  // namespace

std::string hash_password(const std::string& password) {
  std::array<char, CRYPT_GENSALT_OUTPUT_SIZE> setting{};
  std::string hash = crypt_with(
      password, crypt_gensalt_rn(nullptr, 0, nullptr, 0, setting.data(), setting.size()));
  if (hash.empty()) throw std::runtime_error("the system cannot hash this password");
  return hash;
}

bool matches_hash(const std::string& password, const std::string& hash) {
  return !hash.empty() && is_same_secret(crypt_with(password, hash.c_str()), hash);
}

bool is_same_secret(std::string_view a, std::string_view b) {
  const std::string first = dicom::Sha256().add(a).hex();
  return CRYPTO_memcmp(first.data(), dicom::Sha256().add(b).hex().data(), first.size()) == 0;
}

}  // namespace segsurf::server

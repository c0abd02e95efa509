// Password hashes, in the forms of crypt(5).
#pragma once

#include <string>

namespace segsurf::server {

/// With the system's best method, and a new salt. \throw std::runtime_error
std::string hash_password(const std::string& password);

bool matches_hash(const std::string& password, const std::string& hash);

/// Takes the same time wherever they differ.
bool is_same_secret(std::string_view a, std::string_view b);

}  // namespace segsurf::server

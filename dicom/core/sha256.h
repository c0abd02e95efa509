#pragma once

#include <memory>
#include <span>
#include <string>
#include <string_view>

struct evp_md_ctx_st;

namespace segsurf::dicom {

class Sha256 {
 public:
  Sha256();

  Sha256& add(std::string_view bytes);
  /// Adds the length too, so that neighbouring fields cannot run together.
  Sha256& add_field(std::string_view bytes);
  template <class T>
  Sha256& add_values(std::span<const T> values) {
    return add_field({reinterpret_cast<const char*>(values.data()), values.size_bytes()});
  }

  /// 64 hexadecimal digits. Ends the digest.
  std::string hex();

 private:
  std::unique_ptr<evp_md_ctx_st, void (*)(evp_md_ctx_st*)> context_;
};

}  // namespace segsurf::dicom

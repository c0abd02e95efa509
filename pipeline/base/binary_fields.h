#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <string_view>

namespace segsurf {

/// The numbers of a binary header, by their offsets.
class BinaryFields {
 public:
  /// The bytes must outlive it.
  BinaryFields(std::string_view bytes, std::endian order) : bytes_(bytes), order_(order) {}

  /// The value at `offset`, or the one `index` values further. Bytes beyond the end count as 0.
  template <class Value>
  Value get(std::size_t offset, std::size_t index = 0) const {
    std::array<char, sizeof(Value)> raw{};
    offset += index * sizeof(Value);
    if (offset < bytes_.size()) bytes_.copy(raw.data(), raw.size(), offset);
    if (order_ != std::endian::native) std::ranges::reverse(raw);
    return std::bit_cast<Value>(raw);
  }

  std::endian order() const { return order_; }

 private:
  std::string_view bytes_;
  std::endian order_;
};

}  // namespace segsurf

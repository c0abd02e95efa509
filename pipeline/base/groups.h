#pragma once

#include <cstddef>
#include <cstdint>
#include <numeric>
#include <span>
#include <vector>

namespace segsurf {

/// Items grouped by a small integer key, each group in the order of arrival (a counting sort).
template <class T>
class Groups {
 public:
  /// `produce(add)` is called twice, and must make the same `add(key, item)` calls both times.
  template <class Produce>
  Groups(std::size_t keys, const Produce& produce) : starts_(keys + 2) {
    produce([this](std::size_t key, const T& /*item*/) { ++starts_[key + 2]; });
    std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
    items_.resize(starts_.back());
    produce([this](std::size_t key, const T& item) { items_[starts_[key + 1]++] = item; });
  }

  std::size_t size() const { return starts_.size() - 2; }
  std::span<T> operator[](std::size_t key) {
    return {items_.data() + starts_[key], items_.data() + starts_[key + 1]};
  }
  std::span<const T> operator[](std::size_t key) const {
    return {items_.data() + starts_[key], items_.data() + starts_[key + 1]};
  }

 private:
  std::vector<std::uint32_t> starts_;
  std::vector<T> items_;
};

}  // namespace segsurf

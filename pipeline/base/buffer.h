#pragma once

#include <cstddef>
#include <memory>
#include <span>

namespace segsurf {

namespace detail {
struct Release {
  std::size_t bytes = 0;
  void operator()(void* memory) const;
};
void* allocate_zeroed(std::size_t bytes);
}  // namespace detail

/// A fixed array of zeroed, cache-aligned plain data.
///
/// Unlike std::vector it touches nothing when made: the threads that fill it share the page faults,
/// and capacity that is never used costs no memory.
template <class T>
class Buffer {
 public:
  Buffer() = default;
  explicit Buffer(std::size_t size)
      : memory_(detail::allocate_zeroed(size * sizeof(T)), {size * sizeof(T)}), size_(size) {}

  T* data() { return static_cast<T*>(memory_.get()); }
  const T* data() const { return static_cast<const T*>(memory_.get()); }
  T& operator[](std::size_t i) { return data()[i]; }
  const T& operator[](std::size_t i) const { return data()[i]; }
  std::size_t size() const { return size_; }

 private:
  std::unique_ptr<void, detail::Release> memory_;
  std::size_t size_ = 0;
};

}  // namespace segsurf

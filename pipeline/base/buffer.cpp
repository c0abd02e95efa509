#include "pipeline/base/buffer.h"

#include <sys/mman.h>

#include <cstring>
#include <new>

namespace segsurf::detail {
namespace {

constexpr std::align_val_t kCacheLine{64};
constexpr std::size_t kHugePage = std::size_t{2} << 20U;

bool is_mapped([[maybe_unused]] std::size_t bytes) {
#if defined(SEGSURF_ADDRESS_SANITIZER)
  return false;  // AddressSanitizer guards the heap only.
#else
  return bytes >= kHugePage / 4;
#endif
}

// The kernel aligns a mapping for huge pages if its length is a multiple of their size.
std::size_t mapped_length(std::size_t bytes) {
  return (bytes + kHugePage - 1) / kHugePage * kHugePage;
}

}  // namespace

void* allocate_zeroed(std::size_t bytes) {
  if (!is_mapped(bytes)) return std::memset(::operator new(bytes, kCacheLine), 0, bytes);
  const std::size_t length = mapped_length(bytes);
  void* memory = mmap(nullptr, length, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  if (memory == MAP_FAILED) throw std::bad_alloc();
  madvise(memory, length, MADV_HUGEPAGE);  // Only advice: failure costs speed, nothing else.
  return memory;
}

void Release::operator()(void* memory) const {
  if (is_mapped(bytes)) {
    munmap(memory, mapped_length(bytes));
  } else {
    ::operator delete(memory, kCacheLine);
  }
}

}  // namespace segsurf::detail

#pragma once

#include <cstddef>
#include <functional>
#include <vector>

namespace segsurf {

/// Calls `body(begin, end)` for the consecutive chunks of `grain` indices that cover [0, count).
/// The chunks are the same on any number of threads, so `begin / grain` may index per-chunk
/// results. It returns only once every chunk is done; if one throws, so does this.
void for_chunks(std::size_t count, std::size_t grain,
                const std::function<void(std::size_t, std::size_t)>& body);

inline std::size_t chunk_count(std::size_t count, std::size_t grain) {
  return (count + grain - 1) / grain;
}

/// Calls `body(i)` for each i in [0, count), in parallel chunks of `grain`.
template <class Body>
void for_each_index(std::size_t count, std::size_t grain, const Body& body) {
  for_chunks(count, grain, [&body](std::size_t begin, std::size_t end) {
    for (std::size_t i = begin; i < end; ++i) body(i);
  });
}

/// Like for_each_index, for a `body(i, found)` that appends to a vector. Returns all that was
/// appended, in the order of i.
template <class T, class Body>
std::vector<T> collect(std::size_t count, std::size_t grain, const Body& body) {
  std::vector<std::vector<T>> parts(chunk_count(count, grain));
  for_chunks(count, grain, [&](std::size_t begin, std::size_t end) {
    std::vector<T> found;
    for (std::size_t i = begin; i < end; ++i) body(i, found);
    parts[begin / grain] = std::move(found);
  });
  std::size_t total = 0;
  for (const auto& part : parts) total += part.size();
  std::vector<T> all;
  all.reserve(total);
  for (const auto& part : parts) all.insert(all.end(), part.begin(), part.end());
  return all;
}

/// A grain for loops that spend nanoseconds on an index.
inline constexpr std::size_t kFineGrain = 4096;

/// Runs `work` with its parallel loops on at most `threads` threads; 0 means one per core.
void with_threads(int threads, const std::function<void()>& work);

}  // namespace segsurf

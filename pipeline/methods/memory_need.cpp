#include "pipeline/methods/memory_need.h"

#include <fmt/format.h>
#include <unistd.h>

#include <algorithm>
#include <fstream>

#include "pipeline/base/errors.h"
#include "pipeline/base/limits.h"
#include "pipeline/base/parallel.h"
#include "pipeline/methods/grid_choice.h"
#include "pipeline/methods/lattice/layer.h"

namespace segsurf {
namespace {

// No benchmark input peaks more than 50 MB above what these give, the program itself included.
/// For each face of the layer in hand. Layers are meshed one after another.
constexpr std::uint64_t kWorkingBytes = 290;
/// For each face of any layer, since all surfaces are kept until they are written.
constexpr std::uint64_t kSimplifiedBytes = 20;
constexpr std::uint64_t kUnsimplifiedBytes = 190;
/// A speck cannot be simplified, and has a shell of its own to be checked.
constexpr std::uint64_t kSpeckBytes = 4000;

struct BoundarySize {
  std::uint64_t faces = 0;
  /// Runs that touch nothing in the row or the plane before. Each begins a piece or a bump.
  std::uint64_t specks = 0;
};

BoundarySize measure_boundary(const Mask& mask) {
  const Mask front = subtract(mask, shifted(mask, {0, 1, 0}));
  const Mask bottom = subtract(mask, shifted(mask, {0, 0, 1}));
  std::vector<Run> bare_in_front;
  std::ranges::set_intersection(mask.runs(), front.runs(), std::back_inserter(bare_in_front));
  std::vector<Run> bare;
  std::ranges::set_intersection(bare_in_front, bottom.runs(), std::back_inserter(bare));
  return {2 * (mask.runs().size() + front.voxel_count() + bottom.voxel_count()), bare.size()};
}

std::uint64_t faces_of_largest_layer(const Segmentation& segmentation,
                                     std::span<const BoundarySize> sizes) {
  std::uint64_t most = 0;
  for (const std::vector<std::size_t>& layer : lattice::assign_layers(segmentation)) {
    std::uint64_t faces = 0;
    for (const std::size_t segment : layer) faces += sizes[segment].faces;
    most = std::max(most, faces);
  }
  return most;
}

std::string advise_on_size(const Segmentation& segmentation, std::span<const BoundarySize> sizes) {
  const auto largest = std::ranges::max_element(sizes, {}, &BoundarySize::faces);
  return fmt::format(
      "segment {} has the most, {}. Choose fewer segments, or remove specks with min_island_mm3, "
      "or raise contour_resolution_mm for contours",
      segmentation.segments.at(largest - sizes.begin()).number, largest->faces);
}

}  // namespace

std::uint64_t physical_memory_bytes() {
  return static_cast<std::uint64_t>(sysconf(_SC_PHYS_PAGES)) *
         static_cast<std::uint64_t>(sysconf(_SC_PAGESIZE));
}

std::uint64_t machine_memory_bytes() {
  std::uint64_t bytes = physical_memory_bytes();
  std::string group;
  std::ifstream groups("/proc/self/cgroup");
  for (std::string line; std::getline(groups, line);) {
    if (line.starts_with("0::")) group = line.substr(3);
  }
  for (const std::string& file : {"/sys/fs/cgroup" + group + "/memory.max",
                                  std::string("/sys/fs/cgroup/memory/memory.limit_in_bytes")}) {
    std::uint64_t limit = 0;
    if (std::ifstream(file) >> limit) bytes = std::min(bytes, limit);
  }
  return bytes;
}

std::uint64_t check_memory_need(const Segmentation& segmentation, const Profile& profile,
                                std::uint64_t most_bytes) {
  std::vector<BoundarySize> sizes(segmentation.segments.size());
  for_each_index(sizes.size(), 1, [&](std::size_t i) {
    sizes[i] = measure_boundary(segmentation.segments[i].mask);
  });
  BoundarySize all;
  for (const BoundarySize& size : sizes) all = {all.faces + size.faces, all.specks + size.specks};
  // A face between two labels is counted here for each of them.
  if (all.faces > 2 * kMaxBoundaryFaces) {
    throw InputRefused(fmt::format(
        "the boundaries of its segments have {} voxel faces together, and the limit is {}; {}",
        all.faces, 2 * kMaxBoundaryFaces, advise_on_size(segmentation, sizes)));
  }
  const std::uint64_t kept = all.specks * kSpeckBytes +
                             all.faces * (profile.simplify ? kSimplifiedBytes : kUnsimplifiedBytes);
  // Sorting the segments into layers takes time, so it is done only where it can matter.
  constexpr std::uint64_t kModestBytes = std::uint64_t{2} << 30U;
  std::uint64_t bytes = kept + all.faces * kWorkingBytes;
  if (bytes > std::min(kModestBytes, most_bytes))
    bytes = kept + faces_of_largest_layer(segmentation, sizes) * kWorkingBytes;
  if (bytes <= most_bytes) return bytes;
  // An enlarged mask is meshed on the grid that it came from, which has far fewer faces.
  if (const GridChoice choice = choose_grid(profile, segmentation); choice.is_used && choice.native)
    return most_bytes;
  throw InputRefused(fmt::format(
      "meshing it needs about {} MB of memory, and this machine has {} MB. The boundaries of its "
      "segments have {} voxel faces; {}",
      bytes >> 20U, most_bytes >> 20U, all.faces, advise_on_size(segmentation, sizes)));
}

}  // namespace segsurf

// Turns a cell's loops and patches into the form that extraction copies: for each vertex, the
// neighbours that this cell gives it. A case depends only on the order of the eight labels, and not
// on their values, so it is kept under a key made of their ranks. A kept case never changes or
// moves, which lets threads hold pointers to it without a lock.

#include "pipeline/methods/lattice/cell_case.h"

#include <algorithm>
#include <memory>
#include <mutex>
#include <unordered_map>

#include "pipeline/methods/lattice/cell_patches.h"

namespace segsurf::lattice {
namespace {

/// Which of the four cells around an edge this is, counter-clockwise seen from the edge's end.
std::uint8_t quadrant(int edge) {
  const int u = edge_start(edge) >> ((edge_axis(edge) + 1) % 3) & 1;
  const int v = edge_start(edge) >> ((edge_axis(edge) + 2) % 3) & 1;
  return static_cast<std::uint8_t>(v == 0 ? u : 3 - u);
}

void add_sectors(const CornerLabels& corners, Label label, const std::vector<std::uint8_t>& loop,
                 const Patch& patch, CellCase& result) {
  const auto third_corner = [&patch](std::uint8_t centre, std::uint8_t neighbour) {
    for (const auto& triangle : patch) {
      for (std::size_t i = 0; i < 3; ++i) {
        if (triangle[i] == centre && triangle[(i + 1) % 3] == neighbour)
          return triangle[(i + 2) % 3];
      }
    }
    return neighbour;
  };
  for (std::size_t i = 0; i < loop.size(); ++i) {
    const std::uint8_t edge = loop[i];
    const bool at_start = corners[edge_start(edge)] == label;
    Sector sector{edge,
                  corners[at_start ? edge_end(edge) : edge_start(edge)] < label,
                  static_cast<std::uint8_t>(at_start ? quadrant(edge) : 3 - quadrant(edge)),
                  {kNoVertex, kNoVertex, kNoVertex}};
    const std::uint8_t previous = loop[(i + loop.size() - 1) % loop.size()];
    std::size_t count = 0;
    for (auto at = loop[(i + 1) % loop.size()]; at != previous; at = third_corner(edge, at)) {
      sector.neighbours.at(count++) =
          at == kHub ? static_cast<std::uint8_t>(kFirstHub + result.hubs.size()) : at;
    }
    result.sectors.push_back(sector);
  }
}

CellCase build_case(const CornerLabels& corners) {
  CellCase result;
  const auto loops = find_loops(corners);
  auto spans = span_loops(loops);
  for (std::size_t i = 0; i < loops.size(); ++i) {
    Patch& patch = spans[i].patch;
    const auto corner_of = [&](Label label) {
      return static_cast<std::uint8_t>(std::ranges::find(corners, label) - corners.begin());
    };
    Hub hub{loops[i].edges, {corner_of(loops[i].label)}};
    add_sectors(corners, loops[i].label, loops[i].edges, patch, result);
    if (loops[i].mirror != kBackground) {
      const std::vector<std::uint8_t> reversed(loops[i].edges.rbegin(), loops[i].edges.rend());
      for (auto& triangle : patch) std::swap(triangle[0], triangle[1]);
      add_sectors(corners, loops[i].mirror, reversed, patch, result);
      hub.corners.push_back(corner_of(loops[i].mirror));
      if (loops[i].mirror < loops[i].label) hub = {reversed, {hub.corners[1], hub.corners[0]}};
    }
    hub.lean = spans[i].lean;
    if (spans[i].has_hub()) result.hubs.push_back(std::move(hub));
  }
  return result;
}

/// Only the order of the labels matters. Four bits a corner: the label's rank, or 15 for
/// background.
std::uint32_t key_of(const CornerLabels& corners) {
  std::uint32_t key = 0;
  std::uint32_t rank = 0;
  for (int floor = -1;; ++rank) {
    int lowest = kBackground;
    for (const Label label : corners) lowest = std::min(lowest, label > floor ? label : lowest);
    if (lowest == kBackground) rank = 15;
    for (std::size_t i = 0; i < 8; ++i) key |= (corners[i] == lowest ? rank : 0) << (4 * i);
    if (lowest == kBackground) return key;
    floor = lowest;
  }
}

const CellCase& shared_case(std::uint32_t key, const CornerLabels& corners) {
  static std::mutex mutex;
  static std::unordered_map<std::uint32_t, CellCase> cases;
  {
    const std::lock_guard lock(mutex);
    if (const auto found = cases.find(key); found != cases.end()) return found->second;
  }
  CellCase fresh = build_case(corners);
  const std::lock_guard lock(mutex);
  return cases.try_emplace(key, std::move(fresh)).first->second;
}

/// Each thread remembers some of these, so that it seldom waits for the lock.
const CellCase& case_of_many_labels(const CornerLabels& corners) {
  constexpr unsigned kBits = 11;
  thread_local std::array<std::pair<std::uint32_t, const CellCase*>, 1U << kBits> recent{};
  const std::uint32_t key = key_of(corners);
  auto& [known_key, known] = recent[key * 0x9E3779B9U >> (32 - kBits)];
  if (known == nullptr || known_key != key) known = &shared_case(key, corners);
  known_key = key;
  return *known;
}

}  // namespace

const CellCase& cell_case(const CornerLabels& corners) {
  Label low = kBackground;
  Label high = 0;
  for (const Label label : corners) {
    low = std::min(low, label);
    high = std::max(high, label);
  }
  std::uint32_t lows = 0;
  std::uint32_t highs = 0;
  for (std::size_t i = 0; i < 8; ++i) {
    lows |= static_cast<std::uint32_t>(corners[i] == low) << i;
    highs |= static_cast<std::uint32_t>(corners[i] == high) << i;
  }
  if ((lows | highs) != 0xFF) return case_of_many_labels(corners);

  // Nearly all cells hold two labels. Each thread keeps those cases at hand.
  thread_local std::array<const CellCase*, 512> two_labels{};
  const CellCase*& known = two_labels[lows | (high == kBackground ? 0x100U : 0U)];
  if (known == nullptr) known = &shared_case(key_of(corners), corners);
  return *known;
}

}  // namespace segsurf::lattice

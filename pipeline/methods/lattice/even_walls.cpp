// A vertex on a wall must lie on two surfaces that were estimated apart. meet_walls bends them
// together, but a small kink is left at the rim, and it catches the light.
//
// Each label's surface is looked at alone (rim_band). A filtered copy of it is the ground, and each
// node has a height above that. On any smooth shape, even a thin rib, the heights change slowly; at
// a pimple they jump. So the heights are relaxed as a thin plate would be, and the shape is kept.
//
// The invariant is that the two nodes of a wall's vertex move as one. Where they disagree, the
// flatter surface has the greater say: a rib gives way to the liver, on which a kink would show.

#include "pipeline/methods/lattice/even_walls.h"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <utility>

#include "pipeline/base/parallel.h"
#include "pipeline/methods/lattice/ramp.h"
#include "pipeline/methods/lattice/rim_band.h"
#include "pipeline/methods/lattice/slide.h"

namespace segsurf::lattice {
namespace {

/// How freely a vertex moves, by its ring around the rims. Farther rings only give the ground.
constexpr Ramp kNearRim{4, 2};
constexpr int kBandRings = 6;
/// The same, by how far a normal turns from node to node, in radians. A part that is only a voxel
/// or two across is all kink, and would be rounded off its voxels.
constexpr Ramp kBroad{0.65F, 0.35F};
/// A surface has half the say in where a wall goes if its normal turns this far.
constexpr float kHalfSayTurn = 0.18F;
/// Each step of the ground's filter goes this share of the way to the neighbours' mean.
constexpr int kGroundSteps = 4;
constexpr float kGroundShare = 0.6F;
/// A wall is left this much higher than either surface, in voxels, so that they do not cross.
constexpr float kWallHeight = 0.04F;
/// A link counts less if it is longer than this, in voxels, as between thick slices.
constexpr float kLongLink = 1.3F;
/// The steps of relaxing. They damp the waves whose eigenvalues in the plate's equation are between
/// the least and the most, which are those under about six links long.
constexpr int kRelaxSteps = 8;
constexpr float kLeastEigenvalue = 0.1F;
constexpr float kMostEigenvalue = 4;

/// The sizes are one over the roots of a Chebyshev polynomial. Small and large ones take turns, or
/// the heights would swing far on the way.
float relax_step_size(int step) {
  const int root = step % 2 == 0 ? step / 2 : kRelaxSteps - 1 - step / 2;
  const float angle = std::numbers::pi_v<float> * (static_cast<float>(root) + 0.5F) / kRelaxSteps;
  return 1 / std::lerp(kLeastEigenvalue, kMostEigenvalue, (1 + std::cos(angle)) / 2);
}

class WallEvener {
 public:
  WallEvener(FanMesh& mesh, const Frame& frame)
      : mesh_(mesh),
        frame_(frame),
        band_(find_rim_band(mesh, kBandRings)),
        link_weights_(nodes()),
        normals_(nodes()),
        heights_mm_(nodes()),
        couplings_(nodes()),
        directions_(band_.members.size()),
        breadths_(band_.members.size()),
        shifts_mm_(band_.members.size()) {}

  void run(const Vec4f& leeway_mm) {
    measure_heights();
    for_each_index(band_.members.size(), kFineGrain, [this](std::size_t i) { couple_sides(i); });
    Buffer<float> bends_mm(nodes());
    for (int step = 0; step < kRelaxSteps; ++step) relax(relax_step_size(step), bends_mm);
    for_each_index(band_.members.size(), kFineGrain, [&](std::size_t i) { move(i, leeway_mm); });
  }

 private:
  /// How a node and its vertex act on each other.
  struct Coupling {
    float rise;  ///< Of the node's height, for a unit of the vertex's shift.
    float pull;  ///< On the vertex, for a unit of the plate's force at the node.
  };

  std::size_t nodes() const { return band_.links.size(); }

  /// Calls `visit(member, node)` for each node, in parallel.
  template <class Visit>
  void for_nodes(const Visit& visit) const {
    for_each_index(band_.members.size(), kFineGrain, [&](std::size_t i) {
      const RimBand::Member& member = band_.members[i];
      for (std::uint32_t side = 0; side < member.sides; ++side)
        visit(member, member.first_node + side);
    });
  }

  /// How far a node's value is from the mean of its neighbours'.
  template <class Value>
  Value excess(const Buffer<Value>& values, std::size_t node) const {
    const auto part = [&](int k) -> Value {
      return link_weights_[node][k] * (values[node] - values[band_.links[node][k]]);
    };
    return (part(0) + part(1)) + (part(2) + part(3));
  }

  void weigh_links(const Buffer<Vec4f>& points) {
    const float long_mm2 = kLongLink * frame_.voxel_size() * kLongLink * frame_.voxel_size();
    for_each_index(nodes(), kFineGrain, [&](std::size_t node) {
      Eigen::Array4f lengths_mm2;
      for (int k = 0; k < 4; ++k)
        lengths_mm2[k] = (points[band_.links[node][k]] - points[node]).squaredNorm();
      link_weights_[node] = long_mm2 / 4 / lengths_mm2.max(long_mm2);
    });
  }

  void measure_heights() {
    Buffer<Vec4f> ground(nodes());
    for_nodes([&](const RimBand::Member& member, std::uint32_t node) {
      ground[node] = mesh_.positions[member.vertex];
    });
    weigh_links(ground);
    Buffer<Vec4f> next(nodes());
    for (int step = 0; step < kGroundSteps; ++step) {
      for_each_index(nodes(), kFineGrain, [&](std::size_t node) {
        next[node] = ground[node] - kGroundShare * excess(ground, node);
      });
      std::swap(ground, next);
    }
    const float wall_mm = kWallHeight * frame_.voxel_size();
    for_nodes([&](const RimBand::Member& member, std::uint32_t node) {
      normals_[node] = normal_at(ground, band_.links[node]).normalized();
      heights_mm_[node] = normals_[node].dot(mesh_.positions[member.vertex] - ground[node]) -
                          (member.sides == 2 ? wall_mm : 0);
    });
  }

  /// The mean, over a node's links, of the square of the angle between the normals.
  float squared_turn(std::uint32_t node) const {
    float sum = 0;
    for (const std::uint32_t other : band_.links[node])
      sum += (normals_[other] - normals_[node]).squaredNorm();
    return sum / 4;
  }

  /// Chooses the direction in which a member moves, and shares out its pull among its sides.
  void couple_sides(std::size_t i) {
    const RimBand::Member& member = band_.members[i];
    if (kNearRim(member.ring) == 0 || !mesh_.is_free[member.vertex]) return;
    const std::uint32_t first = member.first_node;
    const Eigen::Array2f squared_turns(squared_turn(first), squared_turn(first + member.sides - 1));
    breadths_[i] = kBroad(std::sqrt(squared_turns.maxCoeff()));
    const float mobility = kNearRim(member.ring) * kBroad(std::sqrt(squared_turns.minCoeff()));
    if (member.sides == 1) {
      directions_[i] = normals_[first];
      couplings_[first] = {1, mobility};
      return;
    }
    const Eigen::Array2f says = 1 / (kHalfSayTurn * kHalfSayTurn + squared_turns);
    directions_[i] = (says[0] * normals_[first] - says[1] * normals_[first + 1]).normalized();
    const Eigen::Array2f rises(normals_[first].dot(directions_[i]),
                               normals_[first + 1].dot(directions_[i]));
    // Where the surfaces meet at an angle a shift does little for either, and must not grow for it.
    const float stiffness = (says * rises.square().max(0.5F)).sum();
    for (int side = 0; side < 2; ++side)
      couplings_[first + side] = {rises[side], mobility * says[side] * rises[side] / stiffness};
  }

  void relax(float step_size, Buffer<float>& bends_mm) {
    for_each_index(nodes(), kFineGrain,
                   [&](std::size_t node) { bends_mm[node] = excess(heights_mm_, node); });
    for_each_index(band_.members.size(), kFineGrain, [&](std::size_t i) {
      if (kNearRim(band_.members[i].ring) == 0) return;
      const std::uint32_t first = band_.members[i].first_node;
      const std::uint32_t end = first + band_.members[i].sides;
      float shift_mm = 0;
      for (std::uint32_t node = first; node < end; ++node)
        shift_mm -= step_size * couplings_[node].pull * excess(bends_mm, node);
      shifts_mm_[i] += shift_mm;
      for (std::uint32_t node = first; node < end; ++node)
        heights_mm_[node] += couplings_[node].rise * shift_mm;
    });
  }

  /// A narrow part gets less leeway. A vertex that is already beyond that only goes no farther.
  void move(std::size_t i, const Vec4f& leeway_mm) {
    const float shift_mm = shifts_mm_[i];
    if (shift_mm == 0) return;
    const VertexId v = band_.members[i].vertex;
    Vec4f& position = mesh_.positions[v];
    const Vec4f held = within_leeway(frame_, mesh_.edges[v], position + shift_mm * directions_[i],
                                     directions_[i], breadths_[i] * leeway_mm);
    const float held_mm = directions_[i].dot(held - position);
    position +=
        std::clamp(held_mm, std::min(shift_mm, 0.0F), std::max(shift_mm, 0.0F)) * directions_[i];
  }

  FanMesh& mesh_;
  const Frame& frame_;
  RimBand band_;
  /// These four have an entry for each node. A node's weights sum to at most 1.
  Buffer<Eigen::Array4f> link_weights_;
  Buffer<Vec4f> normals_;
  Buffer<float> heights_mm_;
  Buffer<Coupling> couplings_;
  /// These three have an entry for each member.
  Buffer<Vec4f> directions_;
  Buffer<float> breadths_;  ///< By kBroad, of the narrower side.
  Buffer<float> shifts_mm_;
};

}  // namespace

void even_out_walls(FanMesh& mesh, const Frame& frame, const Vec4f& leeway_mm) {
  if (!mesh.rims.empty()) WallEvener(mesh, frame).run(leeway_mm);
}

}  // namespace segsurf::lattice

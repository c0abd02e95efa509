#include "pipeline/methods/methods.h"

#include <fmt/format.h>

#include <algorithm>

#include "pipeline/base/errors.h"
#include "pipeline/methods/lar/lar_method.h"
#include "pipeline/methods/lattice/lattice_method.h"
#include "pipeline/methods/nurbs/nurbs_method.h"
#include "pipeline/methods/rag/rag_method.h"
#include "pipeline/methods/ram/ram_method.h"
#include "pipeline/volume/cleanup.h"

namespace segsurf {
namespace {

bool is_empty(const Segmentation& segmentation) {
  return std::ranges::all_of(segmentation.segments,
                             [](const Segment& s) { return s.mask.empty(); });
}

}  // namespace

std::span<const BuiltInProfile> built_in_profiles() {
  static const std::vector<BuiltInProfile> profiles{
      {{.base = "faithful"}, lattice::mesh_on_lattice},
      {{.base = "full", .simplify = false}, lattice::mesh_on_lattice},
      {{.base = "smooth", .tolerance_mm = std::nullopt}, lattice::mesh_on_lattice},
      {{.base = "lar"}, lar::mesh_with_operator},
      {{.base = "ram"}, ram::mesh_implicitly},
      {{.base = "rag"}, rag::mesh_with_gaussians},
      {{.base = "nurbs"}, nurbs::mesh_with_splines},
  };
  return profiles;
}

std::vector<MeshedSegment> mesh_segmentation(Segmentation& segmentation, const Profile& profile,
                                             StageClock& clock) {
  if (is_empty(segmentation)) throw InputRefused("nothing is segmented: every segment is empty");
  clock.enter(Stage::clean);
  if (profile.min_island_mm3 > 0) drop_islands(segmentation, profile.min_island_mm3);
  if (is_empty(segmentation)) {
    throw InputRefused(
        fmt::format("nothing is left to mesh: every island is under min_island_mm3 = {}",
                    profile.min_island_mm3));
  }
  if (profile.fill_cavities) fill_cavities(segmentation);

  const auto built_in = std::ranges::find(built_in_profiles(), profile.base,
                                          [](const BuiltInProfile& b) { return b.profile.base; });
  std::vector<MeshedSegment> meshed = built_in->method(segmentation, profile, clock);
  if (profile.split_pieces) {
    for (MeshedSegment& segment : meshed) segment.surfaces = segment.surfaces.front().split();
  }
  return meshed;
}

}  // namespace segsurf

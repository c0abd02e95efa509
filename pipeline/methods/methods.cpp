#include "pipeline/methods/methods.h"

#include <fmt/format.h>

#include <algorithm>

#include "pipeline/base/errors.h"
#include "pipeline/base/text.h"
#include "pipeline/methods/lar/lar_method.h"
#include "pipeline/methods/lattice/lattice_method.h"
#include "pipeline/methods/memory_need.h"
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

/// A method describes its work on the cleaned mask. What it says after "; " is about voxels, and is
/// not true of the input's.
void describe_cleaning(const Cleaning& cleaning, std::string& description) {
  constexpr std::size_t kMostCharacters = 64;
  const std::string work = to_lower_ascii(description.substr(0, description.find("; ")));
  description = fmt::format("Cleaned: {} voxels removed, {} added", cleaning.removed_voxels,
                            cleaning.added_voxels);
  for (const std::string& each : {work, work.substr(0, work.find_first_of(" :,"))}) {
    if (description.size() + 2 + each.size() > kMostCharacters) continue;
    description += "; " + each;
    return;
  }
}

}  // namespace

std::span<const BuiltInProfile> built_in_profiles() {
  static const std::vector<BuiltInProfile> profiles{
      {{.base = "faithful"}, lattice::mesh_on_lattice},
      {{.base = "full"}, lattice::mesh_on_lattice},
      {{.base = "smooth"}, lattice::mesh_on_lattice},
      {{.base = "lar"}, lar::mesh_with_operator},
      {{.base = "ram"}, ram::mesh_implicitly},
      {{.base = "rag"}, rag::mesh_with_gaussians},
      {{.base = "nurbs"}, nurbs::mesh_with_splines},
  };
  return profiles;
}

std::vector<Cleaning> clean(Segmentation& segmentation, const Profile& profile) {
  std::vector<Cleaning> cleanings(segmentation.segments.size());
  if (profile.min_island_mm3 <= 0 && !profile.fill_cavities) return cleanings;
  std::vector<Mask> before;
  before.reserve(cleanings.size());
  for (const Segment& segment : segmentation.segments) before.push_back(segment.mask);
  if (profile.min_island_mm3 > 0) drop_islands(segmentation, profile.min_island_mm3);
  if (profile.fill_cavities) fill_cavities(segmentation);
  for (std::size_t i = 0; i < cleanings.size(); ++i) {
    const Mask& after = segmentation.segments[i].mask;
    cleanings[i] = {subtract(before[i], after).voxel_count(),
                    subtract(after, before[i]).voxel_count()};
  }
  return cleanings;
}

std::vector<MeshedSegment> mesh_segmentation(Segmentation& segmentation, const Profile& profile,
                                             StageClock& clock,
                                             const MemoryReserver& reserve_memory) {
  check_profile(profile);
  if (is_empty(segmentation)) throw InputRefused("nothing is segmented: every segment is empty");
  clock.enter(Stage::clean);
  const std::vector<Cleaning> cleanings = clean(segmentation, profile);
  if (is_empty(segmentation)) {
    throw InputRefused(
        fmt::format("nothing is left to mesh: every island is under min_island_mm3 = {}",
                    profile.min_island_mm3));
  }

  const std::uint64_t bytes = check_memory_need(segmentation, profile);
  if (reserve_memory) reserve_memory(bytes);
  const auto built_in = std::ranges::find(built_in_profiles(), profile.base,
                                          [](const BuiltInProfile& b) { return b.profile.base; });
  std::vector<MeshedSegment> meshed = built_in->method(segmentation, profile, clock);
  for (MeshedSegment& segment : meshed) {
    if (profile.split_pieces) segment.surfaces = segment.surfaces.front().split();
    segment.cleaning = cleanings[segment.segment];
    if (segment.processing && segment.cleaning.changed())
      describe_cleaning(segment.cleaning, segment.processing->description);
  }
  return meshed;
}

}  // namespace segsurf

#include "pipeline/volume/slabs.h"

#include "pipeline/volume/planes.h"

namespace segsurf {

SlabStack stack_slabs(std::span<const std::vector<double>> depths) {
  std::vector<Sighting> sightings;
  for (int outline = 0; outline < std::ssize(depths); ++outline) {
    for (const double depth : depths[outline]) sightings.push_back({depth, outline});
  }
  PlacedPlanes placed = place_planes(sightings, {Sighted::contours});
  SlabStack stack{std::vector<std::vector<Slab>>(depths.size()), std::move(placed.depths_mm)};
  for (std::size_t i = 0; i < sightings.size(); ++i)
    stack.slabs[sightings[i].segment].push_back(placed.sightings[i].slab);
  return stack;
}

}  // namespace segsurf

// Contours from the bytes themselves, which reaches more stacks and nestings than DICOM text does.
// Each contour takes ten bytes: what it is, its depth, its image, and three corners.

#include "pipeline/volume/planes.h"

#include "pipeline/volume/contours.h"
#include "tests/fuzz/target.h"

namespace {

using namespace segsurf;

void check_planes(std::span<const Sighting> sightings, const PlaneOptions& options) {
  const PlacedPlanes placed = place_planes(sightings, options);
  if (std::ranges::adjacent_find(placed.depths_mm, std::not_fn(std::less())) !=
      placed.depths_mm.end())
    throw std::logic_error("the planes do not ascend");
  for (const PlacedSighting& one : placed.sightings) {
    if (one.first < 1 || one.end <= one.first || one.end >= std::ssize(placed.depths_mm))
      throw std::logic_error("a sighting has no plane, or one of the outermost");
  }
}

}  // namespace

void fuzz(std::string_view bytes) {
  constexpr std::size_t kContourBytes = 10;
  constexpr std::size_t kMostContours = 60;
  std::vector<Outline> outlines(4);
  std::vector<Sighting> sightings;
  for (; bytes.size() >= kContourBytes && sightings.size() < kMostContours;
       bytes.remove_prefix(kContourBytes)) {
    const auto at = [bytes](std::size_t i) { return static_cast<unsigned char>(bytes[i]); };
    const double depth = at(1) + at(2) / 64.0;
    DrawnContour contour{{}, (at(0) & 4U) != 0, (at(0) >> 3U & 3U) * 1.5, at(3) - 128};
    Sighting sighting{depth, at(0) % 4, contour.spacing_mm, (at(0) >> 5U) * 0.5,
                      std::max(-1, contour.image)};
    for (std::size_t i = 4; i < kContourBytes; i += 2) {
      contour.points.emplace_back(at(i) / 8.0, at(i + 1) / 8.0, depth);
      sighting.extent.extend(contour.points.back().head<2>());
    }
    sightings.push_back(sighting);
    outlines[at(0) % 4].contours.push_back(std::move(contour));
  }
  if (sightings.empty()) return;
  for (const Sighted kind : {Sighted::images, Sighted::frames, Sighted::contours})
    check_planes(sightings, {kind, 128});
  rasterise_outlines(outlines, {4, 128});
}

#include "outputs/measured_segment.h"

#include <fmt/format.h>

#include "pipeline/base/errors.h"
#include "pipeline/base/text.h"
#include "pipeline/measure/overlap.h"
#include "pipeline/measure/spans.h"

namespace segsurf::outputs {

MeasuredSegment::MeasuredSegment(const dicom::SurfaceFile& file, std::size_t index)
    : stored(&file.segments.at(index)), mesh(dicom::whole_mesh(file, *stored)) {
  if (mesh.triangles.empty())
    throw InputRefused(fmt::format("{} has no triangles to measure", in_quotes(stored->label)));
  found = inspect(mesh);
  diameter = largest_diameter(mesh);
}

std::optional<double> MeasuredSegment::volume_mm3() const {
  return found.finite_volume ? std::optional(found.measures.volume_mm3) : std::nullopt;
}

Separation separation_of(const MeasuredSegment& first, const MeasuredSegment& second) {
  // Rounding alone makes less than these.
  constexpr double kLeastOverlapMm3 = 1e-3;
  constexpr double kLeastGapMm = 1e-6;
  Separation separation{least_distance(first.mesh, second.mesh)};
  if (separation.span.length() >= kLeastGapMm)
    separation.surfaces_apart_mm = separation.span.length();
  if (!first.found.finite_volume || !second.found.finite_volume) return separation;
  const double overlap = overlap_mm3(first.mesh, second.mesh);
  separation.overlap_mm3 = overlap < kLeastOverlapMm3 ? 0 : overlap;
  separation.distance_mm = overlap < kLeastOverlapMm3 ? separation.surfaces_apart_mm : 0;
  return separation;
}

std::vector<std::size_t> segments_with_triangles(const dicom::SurfaceFile& file) {
  std::vector<std::size_t> places;
  for (std::size_t i = 0; i < file.segments.size(); ++i) {
    if (std::ranges::any_of(file.segments[i].surfaces, [&file](std::size_t surface) {
          return !file.surfaces[surface].mesh.triangles.empty();
        }))
      places.push_back(i);
  }
  return places;
}

}  // namespace segsurf::outputs

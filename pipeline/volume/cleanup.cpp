#include "pipeline/volume/cleanup.h"

#include <algorithm>

#include "pipeline/volume/components.h"

namespace segsurf {
namespace {

/// Each row from its first voxel to its last. All else has a straight way out.
Mask span_rows(const Mask& mask) {
  std::vector<Run> spans;
  for (const Run& run : mask.runs()) {
    if (spans.empty() || spans.back().plane != run.plane || spans.back().row != run.row)
      spans.push_back(run);
    spans.back().end = run.end;
  }
  return Mask(std::move(spans));
}

Mask find_cavities(const Mask& mask) {
  const Mask spans = span_rows(mask);
  const Mask gaps = subtract(spans, mask);
  Mask exposed;
  for (const Voxel& step : {Voxel{0, 1, 0}, Voxel{0, -1, 0}, Voxel{0, 0, 1}, Voxel{0, 0, -1}})
    exposed = unite(exposed, subtract(gaps, shifted(spans, step)));
  const auto count_exposed = [&](const Run& gap) {
    const std::span<const Run> row = exposed.row(gap.plane, gap.row);
    return static_cast<double>(std::ranges::lower_bound(row, gap.end, {}, &Run::begin) -
                               std::ranges::lower_bound(row, gap.begin, {}, &Run::begin));
  };
  return subtract(gaps, select_components(gaps, Touch::by_a_face, count_exposed, 1));
}

}  // namespace

void drop_islands(Segmentation& segmentation, double min_mm3) {
  const auto volume_of = [&](const Run& run) {
    return (run.end - run.begin) * segmentation.grid.voxel_volume_mm3(run.plane);
  };
  for (Segment& segment : segmentation.segments)
    segment.mask = select_components(segment.mask, Touch::by_a_corner, volume_of, min_mm3);
}

void fill_cavities(Segmentation& segmentation) {
  std::vector<Segment*> by_size;
  for (Segment& segment : segmentation.segments) {
    if (!segment.mask.empty()) by_size.push_back(&segment);
  }
  std::ranges::stable_sort(by_size, {}, [](const Segment* s) { return s->mask.voxel_count(); });
  for (Segment* segment : by_size) {
    Mask cavities = find_cavities(segment->mask);
    for (const Segment* other : by_size) {
      if (!cavities.empty()) cavities = subtract(cavities, other->mask);
    }
    segment->mask = unite(segment->mask, cavities);
  }
}

}  // namespace segsurf

#include "outputs/key_slices.h"

#include <fmt/format.h>

#include <map>
#include <numeric>

#include "dicom/core/attributes.h"
#include "outputs/sections.h"

namespace segsurf::outputs {
namespace {

constexpr std::size_t kMostKeySlices = 12;

/// One segment's loops in each plane.
using Sections = std::vector<std::vector<Loop>>;

/// 0 if no image cuts it: that plane holds none.
int widest_plane(const Sections& sections) {
  int widest = 0;
  double most = -1;
  for (std::size_t plane = 1; plane + 1 < sections.size(); ++plane) {
    double area = 0;
    for (const Loop& loop : sections[plane]) area += signed_area(loop.points);
    if (sections[plane].empty() || std::abs(area) <= most) continue;
    most = std::abs(area);
    widest = static_cast<int>(plane);
  }
  return widest;
}

/// Each plane with the segment that it is for. The smallest segments choose first, since others'
/// planes are likeliest to miss them. Among many segments, one that is shown already gets no plane.
std::map<int, std::size_t> choose_planes(std::span<const MeasuredSegment> segments,
                                         std::span<const Sections> sections) {
  std::vector<std::size_t> order(segments.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, {},
                           [&](std::size_t i) { return segments[i].found.measures.area_mm2; });
  std::map<int, std::size_t> planes;
  for (const std::size_t segment : order) {
    const bool is_shown = std::ranges::any_of(
        planes, [&](const auto& chosen) { return !sections[segment][chosen.first].empty(); });
    const int plane = widest_plane(sections[segment]);
    if (plane > 0 && planes.size() < kMostKeySlices &&
        !(is_shown && segments.size() > kMostKeySlices))
      planes.try_emplace(plane, segment);
  }
  return planes;
}

/// The whole of an image, turned by right angles and mirrored to lie as radiologists expect,
/// however it is stored: the patient's left or back to the right, and the head or front up.
Raster upright_raster(const Grid& grid, int plane, const std::array<int, 2>& room) {
  int facing = 0;
  grid.normal().cwiseAbs().maxCoeff(&facing);
  const Vec3 usual_right = facing == 0 ? Vec3::UnitY() : Vec3::UnitX();
  const Vec3 usual_down = facing == 2 ? Vec3(Vec3::UnitY()) : Vec3(-Vec3::UnitZ());
  Vec3 right = grid.columns * grid.across_mm;
  Vec3 down = grid.rows * grid.down_mm;
  const Vec3 centre = grid.origins_lps[plane] + (right - grid.across_mm + down - grid.down_mm) / 2;
  if (std::abs(down.normalized().dot(usual_right)) > std::abs(right.normalized().dot(usual_right)))
    std::swap(right, down);
  if (right.dot(usual_right) < 0) right = -right;
  if (down.dot(usual_down) < 0) down = -down;
  const double pixel_mm = std::max(right.norm() / room[0], down.norm() / room[1]);
  Raster raster{centre, right.normalized() * pixel_mm, down.normalized() * pixel_mm,
                std::max(1, static_cast<int>(right.norm() / pixel_mm)),
                std::max(1, static_cast<int>(down.norm() / pixel_mm))};
  raster.first_lps -=
      (raster.across_mm * (raster.width - 1) + raster.down_mm * (raster.height - 1)) / 2;
  return raster;
}

float percentile(std::vector<float> values, double share) {
  std::erase_if(values, [](float value) { return !std::isfinite(value); });
  if (values.empty()) return 0;
  const auto place = values.begin() + std::lround(share * static_cast<double>(values.size() - 1));
  std::ranges::nth_element(values, place);
  return *place;
}

struct Window {
  float level = 0;
  float width = 1;
};

/// For CT the usual one for lung, bone or soft tissue, by what the segment holds in this plane.
Window choose_window(const dicom::Images& images, int plane, const MeasuredSegment& segment,
                     const std::vector<float>& shown) {
  if (dicom::raw_text(*images.header, DCM_Modality) != "CT") {
    const float low = percentile(shown, 0.01);
    const float high = percentile(shown, 0.995);
    return {(low + high) / 2, high > low ? high - low : 1};
  }
  const Grid& grid = images.volume.grid;
  const Mask inside = segment.found.closed ? enclosed_voxels(segment.mesh, grid) : Mask();
  std::vector<float> values;
  for (const Run& run : inside.runs()) {
    if (run.plane != plane) continue;
    const float* const row =
        images.volume.values.data() +
        (static_cast<std::size_t>(plane - 1) * grid.rows + run.row) * grid.columns;
    values.insert(values.end(), row + run.begin, row + run.end);
  }
  const float typical = percentile(values, 0.5);
  if (typical < -400) return {-600, 1500};
  return typical > 250 ? Window{400, 1800} : Window{40, 400};
}

drawing::Outline to_outline(std::size_t figure, const Loop& loop, const Grid& grid, int plane,
                            const Raster& raster) {
  drawing::Outline outline{figure, {}, loop.is_closed};
  for (const Eigen::Vector2d& point : loop.points) {
    const Vec3 offset =
        (to_patient(point, grid, plane) - raster.first_lps) / raster.across_mm.squaredNorm();
    outline.points.emplace_back(offset.dot(raster.across_mm), offset.dot(raster.down_mm));
  }
  return outline;
}

bool shows_an_outline(const drawing::Slice& slice) {
  const Eigen::AlignedBox2d shown(Eigen::Vector2d(-1, -1),
                                  Eigen::Vector2d(slice.width, slice.height));
  return std::ranges::any_of(slice.outlines, [&](const drawing::Outline& outline) {
    Eigen::AlignedBox2d box;
    for (const Eigen::Vector2d& point : outline.points) box.extend(point);
    return shown.intersects(box);
  });
}

}  // namespace

std::vector<KeySlice> make_key_slices(std::span<const MeasuredSegment> segments,
                                      const dicom::Images& images, const Directions& directions,
                                      const std::array<int, 2>& room) {
  const Grid& grid = images.volume.grid;
  std::vector<Sections> sections(segments.size());
  for_each_index(segments.size(), 1,
                 [&](std::size_t i) { sections[i] = cut_by_planes(segments[i].mesh, grid); });
  const float sign =
      dicom::raw_text(*images.header, DCM_PhotometricInterpretation) == "MONOCHROME1" ? -1 : 1;
  std::vector<KeySlice> keys;
  for (const auto& [plane, chooser] : choose_planes(segments, sections)) {
    const Raster raster = upright_raster(grid, plane, room);
    const std::vector<float> values = reslice(images.volume, raster);
    const Window window = choose_window(images, plane, segments[chooser], values);
    int axis = 0;
    grid.normal().cwiseAbs().maxCoeff(&axis);
    const Vec3 centre =
        raster.first_lps +
        (raster.across_mm * (raster.width - 1) + raster.down_mm * (raster.height - 1)) / 2;
    drawing::Slice slice{fmt::format("Slice at {} = {:.1f} mm", "xyz"[axis], centre[axis]),
                         directions.compass(raster.across_mm, -raster.down_mm), raster.width,
                         raster.height, raster.across_mm.norm()};
    for (const float value : values) {
      const float grey =
          std::isfinite(value) ? sign * (value - window.level) / window.width + 0.5F : 0;
      slice.greys.push_back(
          static_cast<std::uint8_t>(std::lround(255 * std::clamp(grey, 0.0F, 1.0F))));
    }
    for (std::size_t i = 0; i < segments.size(); ++i) {
      for (const Loop& loop : sections[i][plane])
        slice.outlines.push_back(to_outline(i, loop, grid, plane, raster));
    }
    if (shows_an_outline(slice)) keys.push_back({std::move(slice), images.planes.at(plane)});
  }
  return keys;
}

}  // namespace segsurf::outputs

#include "server/conversion/measurements.h"

#include <fmt/format.h>

#include <nlohmann/json.hpp>

#include "config/config.h"
#include "outputs/measured_segment.h"
#include "pipeline/base/errors.h"
#include "pipeline/base/parallel.h"

namespace segsurf::server {
namespace {

constexpr double kRulerReachMm = 10;

using outputs::MeasuredSegment;

Json number_or_null(const std::optional<double>& value) {
  return value ? Json(*value) : Json();
}

Json size_json(const MeasuredSegment& segment) {
  return {{"number", segment.stored->number},
          {"label", segment.stored->label},
          {"volume_mm3", number_or_null(segment.volume_mm3())},
          {"area_mm2", segment.found.measures.area_mm2},
          {"pieces", segment.found.measures.pieces},
          {"diameter_mm", segment.diameter.length()},
          {"from", vector_json(segment.diameter.from)},
          {"to", vector_json(segment.diameter.to)}};
}

Json distance_json(const MeasuredSegment& first, const MeasuredSegment& second) {
  const outputs::Separation separation = separation_of(first, second);
  return {{"segments", Json::array({first.stored->number, second.stored->number})},
          {"labels", Json::array({first.stored->label, second.stored->label})},
          {"distance_mm", number_or_null(separation.distance_mm)},
          {"overlap_mm3", number_or_null(separation.overlap_mm3)},
          {"surfaces_apart_mm", separation.surfaces_apart_mm},
          {"from", vector_json(separation.span.from)},
          {"to", vector_json(separation.span.to)}};
}

struct RulerEnd {
  Vec3 point;
  int segment = 0;
  double moved_mm = HUGE_VAL;
};

RulerEnd put_on_surface(const dicom::SurfaceFile& file, const Vec3& point) {
  RulerEnd best;
  for (const dicom::StoredSegment& segment : file.segments) {
    for (const std::size_t i : segment.surfaces) {
      if (file.surfaces[i].mesh.triangles.empty()) continue;
      const Vec3 nearest = nearest_on_mesh(file.surfaces[i].mesh, point).point;
      if ((nearest - point).norm() < best.moved_mm)
        best = {nearest, segment.number, (nearest - point).norm()};
    }
  }
  if (best.moved_mm > kRulerReachMm) {
    throw config::ConfigError(fmt::format("the ruler's end at {} is over {} mm from any surface",
                                          fmt::join(point, ","), kRulerReachMm));
  }
  return best;
}

Json ruler_json(const dicom::SurfaceFile& file, const Span& ruler) {
  const RulerEnd from = put_on_surface(file, ruler.from);
  const RulerEnd to = put_on_surface(file, ruler.to);
  return {{"length_mm", Span{from.point, to.point}.length()},
          {"segments", Json::array({from.segment, to.segment})},
          {"moved_mm", Json::array({from.moved_mm, to.moved_mm})},
          {"from", vector_json(from.point)},
          {"to", vector_json(to.point)}};
}

}  // namespace

Json measure_surfaces(const dicom::SurfaceFile& file, Questions questions) {
  if (questions.sizes.empty() && questions.distances.empty() && questions.rulers.empty()) {
    questions.sizes = outputs::segments_with_triangles(file);
    if (questions.sizes.empty()) throw InputRefused("there are no triangles to measure");
  }
  Json json{{"segments", collect<Json>(questions.sizes.size(), 1,
                                       [&](std::size_t i, std::vector<Json>& found) {
                                         found.push_back(size_json({file, questions.sizes[i]}));
                                       })},
            {"distances", Json::array()},
            {"rulers", Json::array()}};
  for (const auto& [first, second] : questions.distances) {
    if (first == second) throw config::ConfigError("a distance is between two different segments");
    json["distances"].push_back(distance_json({file, first}, {file, second}));
  }
  for (const Span& ruler : questions.rulers) json["rulers"].push_back(ruler_json(file, ruler));
  return json;
}

}  // namespace segsurf::server

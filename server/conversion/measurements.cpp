#include "server/conversion/measurements.h"

#include <fmt/format.h>

#include <nlohmann/json.hpp>

#include "config/config.h"
#include "pipeline/base/errors.h"
#include "pipeline/base/parallel.h"
#include "pipeline/base/text.h"
#include "pipeline/certify/inspect.h"
#include "pipeline/measure/overlap.h"
#include "pipeline/measure/spans.h"

namespace segsurf::server {
namespace {

/// Rounding alone makes less than these.
constexpr double kLeastOverlapMm3 = 1e-3;
constexpr double kLeastGapMm = 1e-6;
constexpr double kRulerReachMm = 10;

struct Body {
  Body(const dicom::SurfaceFile& file, std::size_t index)
      : segment(file.segments.at(index)), mesh(dicom::whole_mesh(file, segment)) {
    if (mesh.triangles.empty())
      throw InputRefused(fmt::format("{} has no triangles to measure", in_quotes(segment.label)));
    found = inspect(mesh);
  }

  const dicom::StoredSegment& segment;
  Mesh mesh;
  Inspection found;
};

Json size_json(const Body& body) {
  const Span diameter = largest_diameter(body.mesh);
  const Measures& measures = body.found.measures;
  return {{"number", body.segment.number},
          {"label", body.segment.label},
          {"volume_mm3", body.found.finite_volume ? Json(measures.volume_mm3) : Json()},
          {"area_mm2", measures.area_mm2},
          {"pieces", measures.pieces},
          {"diameter_mm", diameter.length()},
          {"from", vector_json(diameter.from)},
          {"to", vector_json(diameter.to)}};
}

Json distance_json(const Body& first, const Body& second) {
  const Span span = least_distance(first.mesh, second.mesh);
  const double gap_mm = span.length() < kLeastGapMm ? 0 : span.length();
  Json json{{"segments", Json::array({first.segment.number, second.segment.number})},
            {"labels", Json::array({first.segment.label, second.segment.label})},
            {"distance_mm", nullptr},
            {"overlap_mm3", nullptr},
            {"surfaces_apart_mm", gap_mm},
            {"from", vector_json(span.from)},
            {"to", vector_json(span.to)}};
  if (!first.found.finite_volume || !second.found.finite_volume) return json;
  const double overlap = overlap_mm3(first.mesh, second.mesh);
  json["overlap_mm3"] = overlap < kLeastOverlapMm3 ? 0 : overlap;
  json["distance_mm"] = overlap < kLeastOverlapMm3 ? gap_mm : 0;
  return json;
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
    for (std::size_t i = 0; i < file.segments.size(); ++i) {
      if (std::ranges::any_of(file.segments[i].surfaces, [&file](std::size_t surface) {
            return !file.surfaces[surface].mesh.triangles.empty();
          }))
        questions.sizes.push_back(i);
    }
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

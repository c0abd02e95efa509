#include "server/conversion/report_json.h"

#include <nlohmann/json.hpp>

#include "dicom/output/common_modules.h"
#include "pipeline/base/version.h"

namespace segsurf::server {
namespace {

using conversion::SegmentReport;

Json deviation_json(const Deviation& deviation) {
  constexpr std::array kReferences{"voxels", "input_surface", "earlier_surface"};
  const Vec3 limit_mm = deviation.limit.along_axes_mm().unaryExpr(&rounded_up);
  return {{"bound_mm", rounded_up(deviation.bound_mm)},
          {"limit_mm", limit_mm.allFinite() ? vector_json(limit_mm) : Json()},
          {"from", kReferences.at(static_cast<std::size_t>(deviation.from))},
          {"both_ways", deviation.both_ways}};
}

Json segment_json(const SegmentReport& s) {
  Json json{{"number", s.number},
            {"source_number", s.source_number},
            {"label", s.label},
            {"colour", colour_text(s.colour)},
            {"voxels", s.voxels},
            {"voxel_volume_mm3", s.voxel_volume_mm3},
            {"mesh_volume_mm3", s.mesh_volume_mm3},
            {"area_mm2", s.area_mm2},
            {"triangles", s.triangles},
            {"points", s.points},
            {"surfaces", s.surfaces},
            {"pieces", s.pieces},
            {"genus", s.genus},
            {"wrong_voxels", s.wrong_voxels},
            {"dice", s.dice},
            {"touches_edge", s.touches_edge},
            {"layer", s.layer},
            {"closed", s.closed},
            {"fallback", s.fallback},
            {"algorithm",
             {{"name", s.algorithm.name},
              {"version", s.algorithm.version},
              {"family", dicom::family_code(s.algorithm.family).meaning},
              {"parameters", s.algorithm.parameters}}}};
  json["deviation"] = s.deviation ? deviation_json(*s.deviation) : Json();
  json["removed_voxels"] = s.cleaning.removed_voxels;
  json["added_voxels"] = s.cleaning.added_voxels;
  if (s.native_spacing_mm) {
    json["native_spacing_mm"] = vector_json(*s.native_spacing_mm);
    json["on_native_grid"] = s.on_native_grid;
  }
  for (const auto& [name, value] : s.figures) json[name] = value;
  if (!s.closed) json["mesh_volume_mm3"] = json["wrong_voxels"] = json["dice"] = nullptr;
  return json;
}

}  // namespace

Json describe_as_json(const Segmentation& segmentation, const MeshedSegment& meshed) {
  return segment_json(conversion::describe_segment(segmentation, meshed));
}

std::string to_json(const conversion::Report& report) {
  Json json{{"version", version()},
            {"profile", report.profile},
            {"sop_instance_uid", report.sop_instance},
            {"triangles", report.triangles()},
            {"warnings", report.warnings}};
  double total = 0;
  for (std::size_t i = 0; i < kStageNames.size(); ++i) {
    json["seconds"][std::string(kStageNames.at(i))] = report.seconds.at(i);
    total += report.seconds.at(i);
  }
  json["seconds"]["total"] = total;
  for (const SegmentReport& segment : report.segments)
    json["segments"].push_back(segment_json(segment));
  return json.dump(2, ' ', false, Json::error_handler_t::replace) + "\n";
}

}  // namespace segsurf::server

#include "cli/report_table.h"

#include <fmt/format.h>

#include <nlohmann/json.hpp>

#include "cli/table.h"

namespace segsurf::cli {

void print_report_table(std::string_view report_json) {
  const auto report = nlohmann::json::parse(report_json);
  Table table({">#", "Segment", ">Triangles", ">Pieces", ">Volume ml", ">vs voxels", ">Area cm2",
               ">Wrong voxels", ">Dice", ""});
  for (const auto& segment : report.at("segments")) {
    const double volume = segment.at("mesh_volume_mm3");
    table.add(
        {segment.at("number").dump(), segment.at("label"), with_commas(segment.at("triangles")),
         with_commas(segment.at("pieces")), rounded(volume / 1000),
         fmt::format("{:+.1f}%", 100 * (volume / segment.at("voxel_volume_mm3").get<double>() - 1)),
         rounded(segment.at("area_mm2").get<double>() / 100),
         with_commas(segment.at("wrong_voxels")),
         fmt::format("{:.3f}", segment.at("dice").get<double>()),
         segment.at("touches_edge") ? "at the scan's edge" : ""});
  }
  table.print();
}

}  // namespace segsurf::cli

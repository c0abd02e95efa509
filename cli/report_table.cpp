#include "cli/report_table.h"

#include <fmt/format.h>

#include <nlohmann/json.hpp>

#include "cli/table.h"

namespace segsurf::cli {
namespace {

std::string note_on(const nlohmann::json& segment) {
  std::vector<std::string> notes;
  if (!segment.at("fallback").get<std::string>().empty()) notes.emplace_back("fell back");
  if (!segment.at("closed")) notes.emplace_back("open");
  if (const auto deviation = segment.value("deviation", nlohmann::json()); !deviation.is_null()) {
    if (deviation.at("from") == "input_surface")
      notes.emplace_back("within that of the input mesh");
    if (deviation.at("from") == "earlier_surface")
      notes.emplace_back("within that of the surface before");
    if (!deviation.at("both_ways")) notes.emplace_back("one way only");
  }
  if (segment.value("removed_voxels", 0.0) + segment.value("added_voxels", 0.0) > 0)
    notes.emplace_back("cleaned");
  if (segment.contains("sigma"))
    notes.push_back(fmt::format("sigma {:.3f}, RMSE {:.2f} mm", segment.value("sigma", 0.0),
                                segment.value("rmse_mm", 0.0)));
  if (segment.contains("rms_mm")) {
    notes.push_back(fmt::format("{} x {} control points, RMS {:.2f} mm",
                                segment.value("control_columns", 0),
                                segment.value("control_rows", 0), segment.value("rms_mm", 0.0)));
  }
  if (segment.at("touches_edge") == true) notes.emplace_back("at the scan's edge");
  return fmt::to_string(fmt::join(notes, "; "));
}

/// The bound and the limit. A report from version 0.1.0 has neither.
std::pair<std::string, std::string> deviation_cells(const nlohmann::json& segment) {
  const auto deviation = segment.value("deviation", nlohmann::json());
  if (deviation.is_null()) return {"-", "-"};
  const std::string bound = fmt::to_string(deviation.at("bound_mm").get<double>());
  if (deviation.at("limit_mm").is_null()) return {bound, "-"};
  auto limit_mm = deviation.at("limit_mm").get<std::vector<double>>();
  if (std::ranges::min(limit_mm) == std::ranges::max(limit_mm)) limit_mm.resize(1);
  return {bound, fmt::to_string(fmt::join(limit_mm, "x"))};
}

}  // namespace

void print_report_table(std::string_view report_json) {
  const auto report = nlohmann::json::parse(report_json);
  const bool has_distances = std::ranges::any_of(
      report.at("segments"), [](const auto& segment) { return segment.contains("hausdorff_mm"); });
  Table table({">#", "Segment", ">Triangles", ">Pieces", ">Volume ml", ">vs voxels", ">Area cm2",
               ">Wrong voxels", ">Dice", has_distances ? ">Hausdorff mm" : "", ">Within mm",
               ">Limit mm", ""});
  for (const auto& segment : report.at("segments")) {
    const auto [bound, limit] = deviation_cells(segment);
    std::vector<std::string> row{segment.at("number").dump(),
                                 segment.at("label"),
                                 with_commas(segment.at("triangles")),
                                 with_commas(segment.at("pieces")),
                                 "-",
                                 "-",
                                 rounded(segment.at("area_mm2").get<double>() / 100),
                                 "-",
                                 "-",
                                 "",
                                 bound,
                                 limit,
                                 note_on(segment)};
    if (segment.at("closed")) row[4] = rounded(segment.at("mesh_volume_mm3").get<double>() / 1000);
    if (!segment.at("dice").is_null()) {
      const double volume = segment.at("mesh_volume_mm3");
      row[5] = fmt::format("{:+.1f}%",
                           100 * (volume / segment.at("voxel_volume_mm3").get<double>() - 1));
      row[7] = with_commas(segment.at("wrong_voxels"));
      row[8] = fmt::format("{:.3f}", segment.at("dice").get<double>());
    }
    if (segment.contains("hausdorff_mm"))
      row[9] = fmt::format("{:.2f}", segment.at("hausdorff_mm").get<double>());
    table.add(std::move(row));
  }
  table.print();
}

}  // namespace segsurf::cli

#include "cli/engineering_outputs.h"

#include <fmt/format.h>

#include "pipeline/base/errors.h"
#include "pipeline/formats/model.h"
#include "pipeline/formats/step.h"
#include "pipeline/formats/tet_formats.h"

namespace segsurf::cli {

std::string profile_for(std::string_view extension) {
  if (is_tet_format(extension)) return "ram";
  return extension == "step" || extension == "stp" ? "nurbs" : "";
}

std::string export_for_engineering(const Segmentation& segmentation,
                                   std::span<const MeshedSegment> meshed,
                                   std::string_view extension, std::vector<std::string>& warnings) {
  std::vector<StepPart> parts;
  std::map<int, std::string> names;
  std::shared_ptr<const TetMesh> cells;
  for (std::size_t i = 0; i < meshed.size(); ++i) {
    const Segment& segment = segmentation.segments[meshed[i].segment];
    if (!meshed[i].fallback.empty()) {
      warnings.push_back(
          fmt::format("segment {} is not in the .{} file", number_and_label(segment), extension));
      continue;
    }
    const std::string name = part_name(i, segment.label);
    names[segment.number] = name;
    parts.push_back({name, meshed[i].splines});
    cells = meshed[i].cells;
  }
  if (parts.empty())
    throw MeshingFailed(fmt::format("{} cannot serve any segment; the first because {}",
                                    profile_for(extension), meshed.front().fallback));
  return is_tet_format(extension) ? export_cells(*cells, names, extension) : export_step(parts);
}

}  // namespace segsurf::cli

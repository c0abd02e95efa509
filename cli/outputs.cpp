#include "cli/outputs.h"

#include <fmt/format.h>

#include "cli/engineering_outputs.h"
#include "config/config.h"
#include "dicom/core/encode.h"
#include "dicom/input/surface_reader.h"
#include "pipeline/base/text.h"

namespace segsurf::cli {

namespace fs = std::filesystem;
using config::ConfigError;

OutputForm choose_form(std::string_view extension, bool per_segment) {
  const std::string lower = to_lower_ascii(extension);
  if (!profile_for(lower).empty()) {
    if (per_segment) throw ConfigError("--per-segment is not for ." + lower);
    return {.engineering = lower};
  }
  OutputForm form{find_mesh_format(extension), per_segment};
  if (!form.format && to_lower_ascii(extension) != "dcm") {
    throw ConfigError(
        fmt::format("the output's format is {}; expected .dcm, .stl, .obj, .ply, .3mf, .glb, "
                    ".step, .vtu, .msh or .inp",
                    extension.empty() ? "missing" : in_quotes(extension)));
  }
  if (!form.format && per_segment) throw ConfigError("--per-segment is for mesh files, not .dcm");
  return form;
}

std::string write_output(DcmDataset& surfaces, const OutputForm& form, const fs::path& output,
                         const OutputGuard& guard) {
  if (!form.format) {
    guard.write(output, dicom::encode_file(surfaces));
    return output.string();
  }
  const fs::path folder = output.parent_path();
  const auto write = [&](std::span<const Part> parts, const std::string& name) {
    for (const NamedFile& file : export_model(parts, *form.format, name))
      guard.write(folder / file.name, file.bytes);
  };
  const std::vector<Part> parts = dicom::to_parts(dicom::read_surfaces(surfaces));
  if (!form.per_segment) {
    write(parts, output.filename());
    return output.string();
  }
  const auto name = [&output](const std::string& part) {
    return fmt::format("{}_{}{}", output.stem().string(), part, output.extension().string());
  };
  for (std::size_t i = 0; i < parts.size(); ++i)
    guard.check(folder / name(part_name(i, parts[i].label)));
  for (std::size_t i = 0; i < parts.size(); ++i)
    write(std::span(parts).subspan(i, 1), name(part_name(i, parts[i].label)));
  return (folder / name("*")).string();
}

}  // namespace segsurf::cli

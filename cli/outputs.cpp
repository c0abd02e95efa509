#include "cli/outputs.h"

#include <fmt/format.h>
#include <unistd.h>

#include "cli/engineering_outputs.h"
#include "config/config.h"
#include "dicom/core/encode.h"
#include "dicom/input/surface_reader.h"
#include "pipeline/base/files.h"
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

void check_output_path(const fs::path& output, const fs::path& input) {
  const fs::path folder = output.has_parent_path() ? output.parent_path() : ".";
  if (!fs::is_directory(folder))
    throw ConfigError(
        fmt::format("cannot write {}: there is no folder {}", output.string(), folder.string()));
  if (access(folder.c_str(), W_OK) != 0)
    throw ConfigError(fmt::format("cannot write {}: no permission", output.string()));
  if (!fs::exists(output)) return;
  if (!fs::is_regular_file(output))
    throw ConfigError(fmt::format("cannot write {}: it is not a regular file", output.string()));
  if (fs::equivalent(output, input))
    throw ConfigError(fmt::format("{} is the input; choose another name", output.string()));
}

std::string write_output(DcmDataset& surfaces, const OutputForm& form, const fs::path& output) {
  if (!form.format) {
    write_file(output, dicom::encode_file(surfaces));
    return output.string();
  }
  const auto write = [&](std::span<const Part> parts, const std::string& name) {
    for (const NamedFile& file : export_model(parts, *form.format, name))
      write_file(output.parent_path() / file.name, file.bytes);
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
    write(std::span(parts).subspan(i, 1), name(part_name(i, parts[i].label)));
  return (output.parent_path() / name("*")).string();
}

}  // namespace segsurf::cli

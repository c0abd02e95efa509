#pragma once

#include <filesystem>

#include "cli/commands.h"
#include "cli/output_guard.h"
#include "outputs/dossier.h"
#include "outputs/format.h"

namespace segsurf::cli {

struct OutputForm {
  /// Null for one of engineering_outputs.h.
  const outputs::Format* format = nullptr;
  /// Without its dot.
  std::string extension;
  bool per_segment = false;
  bool solid = false;

  bool is_surface() const { return format != nullptr && format->name == "surface"; }
};

/// `name` is an extension without its dot, or the name of a DICOM output.
/// \throw config::ConfigError if it is unknown, or the options do not suit it.
OutputForm choose_form(std::string_view name, const ConvertArguments& arguments);

/// What the command line tells of a result: its input, its images and the distances wanted.
outputs::Background background_for(const std::filesystem::path& input,
                                   const ConvertArguments& arguments);

/// Writes a Surface Segmentation in the form asked for, and returns the files' names for people.
std::string write_output(outputs::Dossier& dossier, const OutputForm& form,
                         const std::filesystem::path& output, const OutputGuard& guard);

}  // namespace segsurf::cli

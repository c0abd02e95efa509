#pragma once

#include <dcmtk/dcmdata/dcdatset.h>

#include <filesystem>
#include <optional>

#include "cli/output_guard.h"
#include "pipeline/formats/model.h"

namespace segsurf::cli {

struct OutputForm {
  /// None for a Surface Segmentation.
  std::optional<MeshFormat> format;
  bool per_segment = false;
  /// Or an extension of engineering_outputs.h.
  std::string engineering;
};

/// \throw config::ConfigError if the extension, without its dot, is unknown.
OutputForm choose_form(std::string_view extension, bool per_segment);

/// Writes a Surface Segmentation in the form asked for, and returns the files' names for people.
std::string write_output(DcmDataset& surfaces, const OutputForm& form,
                         const std::filesystem::path& output, const OutputGuard& guard);

}  // namespace segsurf::cli

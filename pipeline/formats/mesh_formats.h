#pragma once

#include "pipeline/formats/model.h"

namespace segsurf {

struct MeshFormatRow {
  /// In lower case, without its dot. It is also the format's name as an output.
  std::string_view extension;
  /// What the console's list of downloads shows.
  std::string_view title;
  /// Returns the file called `name`, after any that it refers to.
  std::vector<NamedFile> (*write)(std::span<const Part> parts, const std::string& name);
};

std::span<const MeshFormatRow> mesh_formats();

/// As in ".stl, .obj, .ply", for messages.
std::string list_mesh_extensions();

}  // namespace segsurf

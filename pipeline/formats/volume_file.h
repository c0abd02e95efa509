#pragma once

#include <filesystem>
#include <map>
#include <string>

#include "pipeline/base/buffer.h"
#include "pipeline/volume/grid.h"

namespace segsurf {

enum class ValueType { u8, i8, u16, i16, u32, i32, u64, i64, f32, f64 };

/// A NIfTI, NRRD or MetaImage file in memory.
struct VolumeFile {
  Grid grid;
  /// Whether the file's first slice is the grid's last plane, as in a left-handed file.
  bool reversed = false;
  ValueType type = ValueType::u8;
  int layers = 1;
  /// Layer fastest, then column, row and slice.
  Buffer<char> values;
  /// The text fields of the header.
  std::map<std::string, std::string> fields;
};

/// By the file's name.
bool is_volume_file(const std::filesystem::path& path);

/// No other thread may use std::cerr meanwhile.
/// \throw InputRefused
VolumeFile read_volume_file(const std::filesystem::path& path);

}  // namespace segsurf

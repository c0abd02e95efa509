#pragma once

#include <cstdint>
#include <filesystem>
#include <map>
#include <string>
#include <vector>

#include "pipeline/base/buffer.h"
#include "pipeline/volume/grid.h"

namespace segsurf {

enum class ValueType { u8, i8, u16, i16, u32, i32, u64, i64, f32, f64 };

/// Calls `visit` with a zero of the C++ type.
template <class Visit>
auto visit_value_type(ValueType type, const Visit& visit) {
  // NOLINTBEGIN(bugprone-branch-clone): the types differ.
  switch (type) {
    case ValueType::u8:
      return visit(std::uint8_t{});
    case ValueType::i8:
      return visit(std::int8_t{});
    case ValueType::u16:
      return visit(std::uint16_t{});
    case ValueType::i16:
      return visit(std::int16_t{});
    case ValueType::u32:
      return visit(std::uint32_t{});
    case ValueType::i32:
      return visit(std::int32_t{});
    case ValueType::u64:
      return visit(std::uint64_t{});
    case ValueType::i64:
      return visit(std::int64_t{});
    case ValueType::f32:
      return visit(float{});
    case ValueType::f64:
      break;
  }
  // NOLINTEND(bugprone-branch-clone)
  return visit(double{});
}

/// A NIfTI, NRRD, MetaImage or FreeSurfer file in memory.
struct VolumeFile {
  Grid grid;
  /// Whether the file's first slice is the grid's last plane, as in a left-handed file.
  bool reversed = false;
  ValueType type = ValueType::u8;
  int layers = 1;
  /// Rescaled. Layer fastest, then column, row and slice.
  Buffer<char> values;
  /// The text fields of the header.
  std::map<std::string, std::string> fields;
  /// If whole numbers were rescaled: the step between the values that the file can hold.
  double value_step = 0;
  /// The Caret XML of a NIfTI header, where TotalSegmentator names its labels.
  std::string label_table;
  /// What was wrong with the header, or assumed.
  std::vector<std::string> warnings;

  std::size_t voxel_count() const {
    return static_cast<std::size_t>(grid.columns) * grid.rows * (grid.planes() - 2);
  }
  /// The index of the first voxel of a grid's plane, without regard to layers.
  std::size_t start_of(int plane) const {
    return static_cast<std::size_t>(grid.columns) * grid.rows *
           (reversed ? grid.planes() - 2 - plane : plane - 1);
  }
};

/// By the file's content, else its name.
bool is_volume_file(const std::filesystem::path& path);

/// No other thread may use std::cerr or std::cout meanwhile.
/// \throw InputRefused
VolumeFile read_volume_file(const std::filesystem::path& path);

/// The values in the order of the grid's planes, as threshold() takes them.
/// \throw InputRefused if the file has layers, or too many voxels.
Buffer<float> values_by_plane(const VolumeFile& file);

}  // namespace segsurf

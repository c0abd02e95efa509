// FreeSurfer's .mgh and .mgz: a big-endian header of 284 bytes, then the voxels.

#include <fmt/format.h>

#include "pipeline/base/binary_fields.h"
#include "pipeline/base/errors.h"
#include "pipeline/formats/volume_header.h"

namespace segsurf {

VolumeFile read_mgh(const std::filesystem::path& path) {
  GzipReader reader(path);
  std::string header(284, '\0');
  reader.read(header);
  const BinaryFields fields(header, std::endian::big);
  // Newer writers keep the volume's intent in the higher bytes of the version.
  if ((fields.get<std::uint32_t>(0) & 0xFFU) != 1)
    throw InputRefused("it is no FreeSurfer volume, whatever its name says");
  static const std::map<int, ValueType> types{{0, ValueType::u8},
                                              {1, ValueType::i32},
                                              {3, ValueType::f32},
                                              {4, ValueType::i16},
                                              {10, ValueType::u16}};
  const auto type = fields.get<std::int32_t>(20);
  if (!types.contains(type))
    throw InputRefused(fmt::format("its data type is {}; expected whole or real numbers", type));
  if (fields.get<std::int16_t>(28) <= 0) {
    throw InputRefused(
        "there is no patient geometry: its header marks the directions as not valid; expected "
        "them to tell left from right");
  }
  std::array<double, 4> sizes{};
  for (std::size_t i = 0; i < sizes.size(); ++i) sizes[i] = fields.get<std::int32_t>(4, i);
  VoxelPlacement to_ras = VoxelPlacement::Identity();
  Vec3 centre_ras;
  for (int axis = 0; axis < 3; ++axis) {
    for (int part = 0; part < 3; ++part) {
      to_ras.linear()(part, axis) =
          double{fields.get<float>(42, 3 * axis + part)} * fields.get<float>(30, axis);
    }
    centre_ras[axis] = fields.get<float>(78, axis);
  }
  to_ras.translation() = centre_ras - to_ras.linear() * Vec3(sizes.data()) / 2;
  VolumeFile file{.type = types.at(type)};
  set_geometry(sizes, ras_to_lps(to_ras), "its header", file);
  read_raw_values(reader, std::endian::big, file);  // Tags of any length may follow.
  return file;
}

}  // namespace segsurf

#pragma once

#include <bit>
#include <cmath>

#include "pipeline/formats/model.h"

// All but glTF keep the patient's coordinates: LPS, in millimetres.

namespace segsurf {

static_assert(std::endian::native == std::endian::little,
              "binary formats are written as they lie in memory");

enum class StlColours {
  none,
  per_triangle,  ///< In the attribute word, as VisCAM and MeshLab read it.
};

std::string write_stl(std::span<const Part> parts, StlColours colours);
std::string write_obj(std::span<const Part> parts, std::string_view material_library);
std::string write_mtl(std::span<const Part> parts);
std::string write_ply(std::span<const Part> parts);
std::string write_3mf(std::span<const Part> parts);
/// In metres, with y to the head and z to the front, as glTF prescribes.
std::string write_glb(std::span<const Part> parts);

template <class T>
void append_bytes(std::string& bytes, const T& value) {
  bytes.append(reinterpret_cast<const char*>(&value), sizeof(value));
}

inline std::array<std::uint8_t, 3> rgb_bytes(const Colour& colour) {
  const Rgb rgb = to_rgb(colour);
  const auto byte = [](double value) {
    return static_cast<std::uint8_t>(std::lround(255 * value));
  };
  return {byte(rgb[0]), byte(rgb[1]), byte(rgb[2])};
}

}  // namespace segsurf

#pragma once

#include <array>
#include <cstdint>

namespace segsurf {

/// CIELab scaled to 16 bits, as DICOM stores it (PS3.3 C.10.7.1.1).
struct Colour {
  std::array<std::uint16_t, 3> lab{};
  bool operator==(const Colour&) const = default;
};

/// sRGB, each value from 0 to 1.
using Rgb = std::array<double, 3>;

Colour to_colour(const Rgb& rgb);
Rgb to_rgb(const Colour& colour);
/// An sRGB value as light intensity.
double to_linear(double value);

/// For a segment that has no colour. It depends on the number alone, and near numbers differ most.
Colour default_colour(int segment_number);

}  // namespace segsurf

// Steps for inner loops, where the plain way to write them is several times slower. Each gives the
// same result to the bit.

#pragma once

#include <cmath>
#include <cstring>

#include "pipeline/base/vectors.h"

namespace segsurf::lattice {

namespace registers {
using Four = float __attribute__((vector_size(16)));

inline Four load(const Vec4f& vector) {
  Four four;
  std::memcpy(&four, vector.data(), sizeof(four));
  return four;
}

inline Vec4f store(Four four) {
  Vec4f vector;
  std::memcpy(vector.data(), &four, sizeof(four));
  return vector;
}
}  // namespace registers

/// Eigen's constructor writes four numbers to memory, and reading them back as one stalls.
inline Vec4f vec4(float x, float y, float z, float w) {
  return registers::store(registers::Four{x, y, z, w});
}

/// The cross product of the first three coordinates. Eigen's cross3 stalls in the same way.
inline Vec4f cross_product(const Vec4f& a, const Vec4f& b) {
  const auto turned = [](registers::Four v) { return __builtin_shufflevector(v, v, 1, 2, 0, 3); };
  const registers::Four first = registers::load(a);
  const registers::Four second = registers::load(b);
  return registers::store(turned(first * turned(second) - turned(first) * second));
}

/// std::max(0, value) compiles to a branch, which noisy data make unpredictable.
inline float positive_part(float value) {
  return (value + std::abs(value)) / 2;
}

}  // namespace segsurf::lattice

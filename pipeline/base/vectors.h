#pragma once

#include <Eigen/Core>
#include <Eigen/Geometry>

namespace segsurf {

using Vec3 = Eigen::Vector3d;
using Vec3f = Eigen::Vector3f;
/// A 3D vector padded to one SIMD register. The fourth value is 0.
using Vec4f = Eigen::Vector4f;

}  // namespace segsurf

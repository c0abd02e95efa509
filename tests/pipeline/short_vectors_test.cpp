#include "pipeline/methods/lattice/short_vectors.h"

#include <gtest/gtest.h>

namespace segsurf::testing {
namespace {

TEST(ShortVectors, AgreeWithThePlainWay) {
  const Vec4f a = lattice::vec4(1.5F, -2, 0.25F, 7);
  const Vec4f b(-3, 0.5F, 4, 9);
  EXPECT_EQ(a, Vec4f(1.5F, -2, 0.25F, 7));
  EXPECT_EQ(lattice::cross_product(a, b), a.cross3(b));
  EXPECT_EQ(lattice::positive_part(-0.3F), 0);
  EXPECT_EQ(lattice::positive_part(0.3F), 0.3F);
}

}  // namespace
}  // namespace segsurf::testing

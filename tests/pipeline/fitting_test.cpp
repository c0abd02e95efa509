#include <gmock/gmock.h>

#include <numbers>

#include "pipeline/methods/fitting/embedding.h"
#include "pipeline/methods/fitting/fallback.h"
#include "pipeline/methods/rag/rag_surface.h"
#include "pipeline/methods/ram/implicit_vector.h"
#include "tests/support/scratch.h"
#include "tests/support/shapes.h"

namespace segsurf::testing {
namespace {

Mesh sphere_of(double radius_mm) {
  SphereMap map = make_sphere(4);
  for (Vec3& point : map.points_lps) point *= radius_mm;
  return to_mesh(map.points_lps, map.triangles);
}

TEST(Rag, ASphereHasNoSeamOrPole) {
  const Mesh fit = rag::RagSurface(sphere_of(20), {.tolerance_mm = 0.1}).tessellate();
  for (const Vec3f& point : fit.points_lps) ASSERT_NEAR(point.norm(), 20, 0.1);
}

TEST(Rag, TheSearchedSigmaBeatsANarrowAndAWideOne) {
  const Mesh box = box_mesh({0, 0, 0}, {30, 20, 15});
  const rag::RagSurface best(box, {.tolerance_mm = 5});
  for (const double factor : {0.5, 2.0})
    EXPECT_LT(best.rmse_mm(), rag::RagSurface(box, {5, factor * best.sigma()}).rmse_mm());
}

TEST(Rag, AnAttractorMovesOnlyWhatIsNearIt) {
  rag::RagSurface surface(sphere_of(20), {.tolerance_mm = 0.02});
  EXPECT_EQ(surface.attract({{0, 0, 0}, 5, {3, 0, 0}}), 0U);
  EXPECT_GT(surface.attract({{20, 0, 0}, 8, {5, 0, 0}}), 0U);
  const Mesh mesh = surface.tessellate();
  EXPECT_NEAR(bounding_box(mesh).max().x(), 24.5, 1);
  for (const Vec3f& point : mesh.points_lps)
    ASSERT_TRUE(point.x() > 12 || std::abs(point.norm() - 20) < 0.1);
}

TEST(ImplicitFunctions, TheLargestDecidesAndRemovingOneFreesItsPlace) {
  ram::ImplicitVector functions(unit_grid(10), {{1, 1, 1}, {8, 8, 8}});
  const int left =
      functions.add(box_mask({1, 1, 1}, {4, 8, 8}), [](const Vec3& p) { return 4.2 - p.x(); });
  const int right =
      functions.add(box_mask({5, 1, 1}, {8, 8, 8}), [](const Vec3& p) { return p.x() - 4.4; });
  EXPECT_EQ(functions.label_at({4.25, 5, 5}), left);
  EXPECT_EQ(functions.label_at({4.35, 5, 5}), right);
  functions.remove(right);
  EXPECT_EQ(functions.label_at({4.25, 5, 5}), 0);
}

TEST(Fallback, IsRecordedOrFailsAsTheProfileAsks) {
  const Segmentation ring = segmentation_of(
      unit_grid(12), {subtract(box_mask({1, 1, 1}, {9, 9, 3}), box_mask({4, 4, 1}, {6, 6, 3}))});
  for (const char* base : {"rag", "nurbs"}) {
    const MeshedSegment meshed = mesh_with(ring, {.base = base})[0];
    EXPECT_EQ(meshed.agreement.wrong_voxels, 0);
    EXPECT_THAT(meshed.generation.name,
                ::testing::HasSubstr(std::string("fall-back from ") + base));
    EXPECT_THAT(meshed.generation.parameters, ::testing::HasSubstr("genus 1"));
    EXPECT_THAT(error_of<MeshingFailed>([&] {
                  mesh_with(ring, {.base = base, .parameters = {{"fall_back", {0}}}});
                }),
                ::testing::HasSubstr("genus 1"));
  }
  EXPECT_THAT(
      mesh_with(segmentation_of(unit_grid(4), {box_mask({1, 1, 1}, {1, 1, 1})}), {.base = "ram"})[0]
          .fallback,
      ::testing::HasSubstr("too small"));
}

/// What each method makes of a mask at its default limit, with no fall-back.
MeshedSegment served_by(const char* base, const Mask& mask) {
  return mesh_with(segmentation_of(unit_grid(48), {mask}),
                   {.base = base, .parameters = {{"fall_back", {0}}}})[0];
}

Mask organ() {
  return ball_mask(unit_grid(48), {20.3, 20.6, 21.1}, 14);
}

TEST(Fits, ReachTheEndOfABentLimb) {
  const Mask limb =
      unite(box_mask({30, 18, 19}, {44, 22, 23}), box_mask({40, 18, 19}, {44, 45, 23}));
  for (const char* base : {"ram", "rag", "nurbs"})
    EXPECT_LE(served_by(base, unite(organ(), limb)).surfaces[0].deviation().value().bound_mm, 4);
}

TEST(Fits, KeepAFarIslandAndADeepCavity) {
  const Mask mask = unite(subtract(organ(), box_mask({20, 20, 20}, {21, 21, 21})),
                          box_mask({44, 44, 44}, {45, 45, 45}));
  for (const char* base : {"ram", "rag", "nurbs"})
    EXPECT_EQ(served_by(base, mask).surfaces[0].measures().pieces, 2U);
}

TEST(Fits, SealANarrowTunnelAndSaySo) {
  const Mask mask = subtract(organ(), box_mask({0, 32, 21}, {47, 32, 21}));
  for (const char* base : {"rag", "nurbs"}) {
    const MeshedSegment meshed = served_by(base, mask);
    EXPECT_EQ(meshed.surfaces[0].genus(), 0);
    EXPECT_EQ(meshed.figures.at("handles_left_out"), 1);
  }
}

TEST(Embedding, CoversTheSphereOnce) {
  const Mesh mesh =
      served_by("lar", unite(organ(), box_mask({30, 18, 19}, {46, 19, 20}))).surfaces[0].mesh();
  const std::vector<Vec3> directions = embed_in_sphere(mesh);
  double solid_angle = 0;
  for (const auto& [i, j, k] : mesh.triangles) {
    const auto& [a, b, c] = std::tie(directions[i], directions[j], directions[k]);
    ASSERT_GT(a.dot(b.cross(c)), 0);
    solid_angle += 2 * std::atan2(a.dot(b.cross(c)), 1 + a.dot(b) + b.dot(c) + c.dot(a));
  }
  EXPECT_NEAR(solid_angle, 4 * std::numbers::pi, 1e-6);
}

TEST(OpenPatches, AreCertifiedOnlyIfOpenAndFreeOfCrossings) {
  Mesh box = box_mesh({0, 0, 0}, {2, 2, 2});
  EXPECT_FALSE(CertifiedSurface::open_patch(box));
  box.triangles.pop_back();
  EXPECT_FALSE(CertifiedSurface::open_patch(box).value().closed());
  EXPECT_FALSE(CertifiedSurface::open_patch(joined(box, box_mesh({1, 1, 1}, {3, 3, 3}))));
}

}  // namespace
}  // namespace segsurf::testing

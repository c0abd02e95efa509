// Each test starts from a sound box and breaks one thing.

#include "pipeline/certify/certify.h"

#include <gmock/gmock.h>

#include <set>

#include "pipeline/certify/certifier.h"
#include "pipeline/certify/hausdorff.h"
#include "pipeline/certify/inspect.h"
#include "tests/support/shapes.h"

namespace segsurf::testing {
namespace {

using ::testing::Contains;
using ::testing::ElementsAre;
using ::testing::IsEmpty;

class Certify : public ::testing::Test {
 protected:
  std::set<Flaw> flaws(const std::vector<Mesh>& meshes, const std::vector<Mask>& masks,
                       double tolerance_mm = 0) const {
    std::vector<const Mask*> pointers;
    pointers.reserve(masks.size());
    for (const Mask& each : masks) pointers.push_back(&each);
    const Verdict verdict = certify(meshes, pointers, grid, tolerance_mm);
    EXPECT_NE(verdict.defects.empty(), verdict.surfaces.empty());
    std::set<Flaw> found;
    for (const Defect& defect : verdict.defects) found.insert(defect.flaw);
    return found;
  }
  std::set<Flaw> flaws() const { return flaws({box}, {mask}); }

  Grid grid = unit_grid(16);
  Mesh box = box_mesh({1.5, 1.5, 1.5}, {6.5, 6.5, 6.5});
  Mask mask = box_mask({2, 2, 2}, {6, 6, 6});
};

TEST_F(Certify, MeasuresASoundBox) {
  const Verdict verdict = certify({box}, std::array<const Mask*, 1>{&mask}, grid, 0);
  ASSERT_EQ(verdict.surfaces.size(), 1U);
  EXPECT_DOUBLE_EQ(verdict.surfaces[0].measures().volume_mm3, 125);
  EXPECT_DOUBLE_EQ(verdict.surfaces[0].measures().area_mm2, 150);
  EXPECT_EQ(verdict.surfaces[0].genus(), 0);
  EXPECT_EQ(verdict.agreements[0].wrong_voxels, 0);
}

TEST_F(Certify, RejectsAHole) {
  box.triangles.pop_back();
  EXPECT_THAT(flaws(), Contains(Flaw::open));
}

TEST_F(Certify, RejectsOneFlippedTriangle) {
  std::swap(box.triangles[3][0], box.triangles[3][1]);
  EXPECT_THAT(flaws(), Contains(Flaw::open));
}

TEST_F(Certify, RejectsAnInsideOutSurface) {
  box = inside_out(box);
  EXPECT_THAT(flaws(), Contains(Flaw::misoriented));
}

TEST_F(Certify, RejectsBadIndicesCoordinatesAndUnusedPoints) {
  std::vector<Mesh> broken(5, box);
  broken[0].triangles[0][0] = 8;
  broken[1].points_lps[0].x() = NAN;
  broken[2].points_lps.emplace_back(0, 0, 0);
  broken[3] = {};
  broken[4].normals.assign(7, Vec3f::UnitX());
  for (const Mesh& mesh : broken) EXPECT_THAT(flaws({mesh}, {mask}), Contains(Flaw::malformed));
}

TEST_F(Certify, RejectsTwoBoxesPinchedAtACorner) {
  box = joined(box, box_mesh({6.5, 6.5, 6.5}, {7.5, 7.5, 7.5}));
  mask = unite(mask, box_mask({7, 7, 7}, {7, 7, 7}));
  EXPECT_THAT(flaws(), ElementsAre(Flaw::self_crossing));
  box.points_lps.erase(box.points_lps.begin() + 8);
  for (Triangle& triangle : box.triangles) {
    for (std::uint32_t& index : triangle) index -= index >= 8 ? 1 : 0;
  }
  EXPECT_THAT(flaws(), ElementsAre(Flaw::not_manifold));
}

TEST_F(Certify, RejectsACrossingBetweenVoxelCentres) {
  box = joined(box, box_mesh({6.4F, 2.2F, 2.2F}, {7.5, 3.5, 3.5}));
  mask = unite(mask, box_mask({7, 3, 3}, {7, 3, 3}));
  EXPECT_THAT(flaws(), Contains(Flaw::self_crossing));
}

TEST_F(Certify, TellsACrossingFromAGapOfOneUlp) {
  const Mask both = unite(mask, box_mask({7, 3, 3}, {7, 3, 3}));
  const auto beside = [this](float x) {
    return joined(box, box_mesh({x, 2.5, 2.5}, {7.5, 3.5, 3.5}));
  };
  EXPECT_THAT(flaws({beside(std::nextafter(6.5F, 7.0F))}, {both}), IsEmpty());
  EXPECT_THAT(flaws({beside(6.5F)}, {both}), Contains(Flaw::self_crossing));
}

TEST_F(Certify, RejectsOneWrongVoxelEitherWay) {
  EXPECT_THAT(flaws({box}, {unite(mask, box_mask({7, 2, 2}, {7, 2, 2}))}),
              ElementsAre(Flaw::wrong_voxels));
  EXPECT_THAT(flaws({box}, {subtract(mask, box_mask({4, 4, 4}, {4, 4, 4}))}),
              ElementsAre(Flaw::wrong_voxels));
}

TEST_F(Certify, AllowsWrongVoxelsOnlyWithinTheTolerance) {
  EXPECT_THAT(flaws({box}, {box_mask({2, 2, 2}, {5, 6, 6})}, 1), IsEmpty());
  EXPECT_THAT(flaws({box}, {box_mask({2, 2, 2}, {4, 6, 6})}, 1), ElementsAre(Flaw::wrong_voxels));
}

TEST_F(Certify, TakesACavityOnlyIfItFacesInward) {
  const Mesh wall = box_mesh({3.5, 3.5, 3.5}, {4.5, 4.5, 4.5});
  const Mask hollow = subtract(mask, box_mask({4, 4, 4}, {4, 4, 4}));
  EXPECT_THAT(flaws({joined(box, inside_out(wall))}, {hollow}), IsEmpty());
  EXPECT_THAT(flaws({joined(box, wall)}, {mask}), Contains(Flaw::misoriented));
}

TEST_F(Certify, BlamesOnlyTheShellThatIsInsideOut) {
  const Mesh island = inside_out(box_mesh({9.5, 9.5, 9.5}, {10.5, 10.5, 10.5}));
  const Mask both = unite(mask, box_mask({10, 10, 10}, {10, 10, 10}));
  const Verdict verdict = certify({joined(box, island)}, std::array{&both}, grid, 1);
  ASSERT_EQ(verdict.defects.size(), 1U);
  EXPECT_EQ(verdict.defects[0].flaw, Flaw::misoriented);
  EXPECT_THAT(verdict.defects[0].points, ::testing::SizeIs(3));
  EXPECT_THAT(verdict.defects[0].points, ::testing::Each(::testing::Ge(box.points_lps.size())));
}

TEST_F(Certify, AMisorientedSurfaceHidesNeitherItsOwnCrossingsNorAnothersDistance) {
  box.points_lps[0] = {1.5F, 1.5F, -4};
  const Mask other = box_mask({10, 10, 10}, {13, 13, 13});
  const Mesh crossed = joined(box_mesh({9.5, 9.5, 9.5}, {12.4F, 13.5, 13.5}),
                              box_mesh({11.5, 9.6F, 9.6F}, {13.5, 13.4F, 13.4F}));
  const std::array<const Mask*, 2> masks{&mask, &other};
  Certifier certifier(masks, grid, promise_for_tolerance(grid, 0), Certifier::Search::thorough);
  const Verdict verdict = certifier.certify({box, crossed});
  std::set<std::pair<std::size_t, Flaw>> found;
  for (const Defect& defect : verdict.defects) found.emplace(defect.surface, defect.flaw);
  EXPECT_THAT(found, Contains(std::pair(0U, Flaw::too_far)));
  EXPECT_THAT(found, Contains(std::pair(1U, Flaw::misoriented)));
  EXPECT_THAT(found, Contains(std::pair(1U, Flaw::self_crossing)));
  EXPECT_THAT(verdict.surfaces, IsEmpty());
}

TEST_F(Certify, AMisorientedSurfaceIsNotMeasuredForDistance) {
  const std::array<const Mask*, 1> masks{&mask};
  Certifier certifier(masks, grid, promise_for_tolerance(grid, 0), Certifier::Search::thorough);
  const Mesh far_and_inside_out = inside_out(box_mesh({9.5, 9.5, 9.5}, {12.5, 12.5, 12.5}));
  const Verdict verdict = certifier.certify({joined(box, far_and_inside_out)});
  ASSERT_EQ(verdict.defects.size(), 1U);
  EXPECT_EQ(verdict.defects[0].flaw, Flaw::misoriented);
}

TEST_F(Certify, RejectsAShellThatNoRowOfVoxelsMeets) {
  box = joined(box, inside_out(box_mesh({9.2F, 9.2F, 9.2F}, {9.8F, 9.8F, 9.8F})));
  EXPECT_THAT(flaws(), ElementsAre(Flaw::stray_shell));
}

TEST_F(Certify, NeighboursMayShareTrianglesButNotOverlap) {
  const std::vector<Mask> masks{mask, box_mask({7, 2, 2}, {9, 6, 6})};
  EXPECT_THAT(flaws({box, box_mesh({6.5, 1.5, 1.5}, {9.5, 6.5, 6.5})}, masks), IsEmpty());
  EXPECT_THAT(flaws({box, box_mesh({6.4F, 1.6F, 1.6F}, {9.5, 6.4F, 6.4F})}, masks),
              ElementsAre(Flaw::overlapping));
}

TEST_F(Certify, RejectsASurfaceWhollyInsideAnother) {
  EXPECT_THAT(flaws({box, box_mesh({3.5, 3.5, 3.5}, {4.5, 4.5, 4.5})},
                    {mask, box_mask({4, 4, 4}, {4, 4, 4})}),
              ElementsAre(Flaw::overlapping));
}

TEST_F(Certify, NeedsAMeshForEachMask) {
  EXPECT_THROW(flaws({box}, {mask, mask}), std::invalid_argument);
}

TEST_F(Certify, ChecksAgainWhateverChangedSinceAFailedTry) {
  const Mask other = box_mask({10, 10, 10}, {10, 10, 10});
  const std::array<const Mask*, 2> masks{&mask, &other};
  const Mesh good_other = box_mesh({9.5, 9.5, 9.5}, {10.5, 10.5, 10.5});
  const Mesh bad_other = box_mesh({9.5, 9.5, 9.5}, {11.5, 10.5, 10.5});
  std::vector<Mesh> changed(3, box);
  changed[0].points_lps[0].x() -= 3;
  changed[1].triangles.pop_back();
  changed[2].normals.assign(8, Vec3f::Zero());
  for (const Mesh& mesh : changed) {
    Certifier certifier(masks, grid, promise_for_tolerance(grid, 0), Certifier::Search::thorough);
    ASSERT_EQ(certifier.certify({box, bad_other}).defects.at(0).surface, 1U);
    EXPECT_EQ(certifier.certify({mesh, good_other}).defects.at(0).surface, 0U);
    EXPECT_EQ(certifier.certify({box, good_other}).surfaces.size(), 2U);
  }
}

TEST_F(Certify, AThoroughSearchNamesWrongVoxelsAndFarPlacesAtOnce) {
  mask = box_mask({2, 2, 2}, {9, 6, 6});
  const std::array<const Mask*, 1> masks{&mask};
  Certifier certifier(masks, grid, promise_for_tolerance(grid, 0), Certifier::Search::thorough);
  const std::vector<Defect> defects = certifier.certify({box}).defects;
  EXPECT_EQ(defects.at(0).flaw, Flaw::wrong_voxels);
  EXPECT_EQ(defects.back().flaw, Flaw::too_far);
}

TEST_F(Certify, NamesOnlyTheFirstCause) {
  EXPECT_THAT(flaws({joined(box, box_mesh({6.4F, 2.2F, 2.2F}, {7.5, 2.8F, 2.8F}))},
                    {box_mask({2, 2, 2}, {5, 6, 6})}),
              ElementsAre(Flaw::wrong_voxels));
  const Mesh too_long = box_mesh({1.5, 1.5, 1.5}, {12.5, 6.5, 6.5});
  const Verdict verdict =
      certify({too_long, box_mesh({3.5, 3.5, 3.5}, {4.5, 4.5, 4.5})},
              std::array<const Mask*, 2>{&mask, &mask}, grid, {HUGE_VAL, {.radius_mm = 1}});
  EXPECT_EQ(verdict.defects.at(0).flaw, Flaw::too_far);
}

TEST_F(Certify, NamesThePointsOfAStrayShell) {
  box = joined(box, box_mesh({6.6F, 2.2F, 2.2F}, {6.8F, 2.8F, 2.8F}));
  const Verdict verdict = certify({box}, std::array<const Mask*, 1>{&mask}, grid, 0);
  EXPECT_THAT(verdict.defects.at(0).points, ElementsAre(8, 9, 10, 11, 12, 13, 14, 15));
}

TEST_F(Certify, InspectsMeshesFromElsewhere) {
  EXPECT_TRUE(inspect(box).finite_volume);
  EXPECT_FALSE(inspect(inside_out(box)).finite_volume);
  EXPECT_TRUE(inspect(joined(box, box_mesh({6, 2, 2}, {8, 3, 3}))).self_crossing);
  box.triangles.pop_back();
  EXPECT_FALSE(inspect(box).closed);
}

TEST_F(Certify, HausdorffDistanceIsThatOfTheFarthestFace) {
  EXPECT_NEAR(hausdorff_mm(box, mask, grid), 0, 1e-6);
  EXPECT_NEAR(hausdorff_mm(box, box_mask({2, 2, 2}, {9, 6, 6}), grid), 3, 1e-6);
}

}  // namespace
}  // namespace segsurf::testing

// Solids are judged by CGAL and by winding numbers, which share no code with the certifier.

#include "pipeline/print/solid.h"

#include <gmock/gmock.h>

#include <random>

#include "pipeline/base/errors.h"
#include "pipeline/base/parallel.h"
#include "pipeline/mesh/closest.h"
#include "pipeline/mesh/operations.h"
#include "pipeline/print/remesh.h"
#include "pipeline/print/sampling_grid.h"
#include "pipeline/print/union_bound.h"
#include "tests/support/oracle.h"
#include "tests/support/shapes.h"

namespace segsurf::testing {
namespace {

using ::testing::HasSubstr;

std::vector<Part> as_parts(const std::vector<Mesh>& meshes) {
  std::vector<Part> parts;
  for (const Mesh& mesh : meshes) {
    const int number = static_cast<int>(parts.size()) + 1;
    parts.push_back({"part " + std::to_string(number), default_colour(number), mesh});
  }
  return parts;
}

/// Also checks that it is sound as an STL reader sees it.
Solid solid_of(const std::vector<Mesh>& meshes) {
  Solid solid = join_into_solid(as_parts(meshes));
  const Mesh merged = merge_equal_points(solid.part.mesh);
  EXPECT_EQ(merged.points_lps.size(), solid.part.mesh.points_lps.size());
  EXPECT_TRUE(is_sound_by_cgal(merged));
  return solid;
}

double solid_volume(const Solid& solid) {
  return measure(solid.part.mesh, analyse_topology(solid.part.mesh)).volume_mm3;
}

std::uint32_t solid_shells(const Solid& solid) {
  return analyse_topology(solid.part.mesh).shells;
}

Mesh turned_at_random(Mesh mesh, std::uint32_t seed) {
  std::mt19937 random(seed);
  const auto any = [&random] { return static_cast<float>(random() % 2001) - 1000; };
  const Eigen::Quaternionf turn =
      Eigen::Quaternionf(Vec4f{any(), any(), any(), any()}).normalized();
  for (Vec3f& point : mesh.points_lps) point = turn * point + Vec3f(-80, 130, 900);
  return mesh;
}

TEST(JoinedSolid, BoxesThatShareAWallOrOverlapOrNearlyMeetBecomeOneBox) {
  for (const float start : {5.0F, 3.0F, 4.999F, 5.001F, 5.1F}) {
    SCOPED_TRACE(start);
    const auto seed = static_cast<std::uint32_t>(1000 * start);
    const Solid solid = solid_of({turned_at_random(box_mesh({0, 0, 0}, {5, 4, 4}), seed),
                                  turned_at_random(box_mesh({start, 0, 0}, {9, 4, 4}), seed)});
    const Mesh truth = turned_at_random(box_mesh({0, 0, 0}, {9, 4, 4}), seed);
    EXPECT_EQ(solid.pieces, 1);
    EXPECT_EQ(solid_shells(solid), 1);
    EXPECT_NEAR(solid_volume(solid) / 144, 1, 0.005);
    EXPECT_LE(sampled_distance(solid.part.mesh, truth), solid.deviation_mm);
    EXPECT_LE(sampled_distance(truth, solid.part.mesh), solid.deviation_mm);
    EXPECT_LT(solid.deviation_mm, 0.4);
    EXPECT_EQ(solid.warnings.size(), start > 5.05F ? 1U : 0U) << "a gap of 1 % is worth a word";
  }
}

TEST(JoinedSolid, PartsThatTouchAtAnEdgeOrAPointAreJoined) {
  for (std::uint32_t seed = 0; seed < 8; ++seed) {
    const float z = seed % 2 == 0 ? 0 : 3;
    std::vector meshes{box_mesh({0, 0, 0}, {3, 3, 3}), box_mesh({3, 3, z}, {6, 6, z + 3})};
    for (Mesh& mesh : meshes) mesh = seed < 2 ? mesh : turned_at_random(mesh, seed);
    const Solid solid = solid_of(meshes);
    EXPECT_EQ(solid.pieces, 1) << seed;
    EXPECT_NEAR(solid_volume(solid) / 54, 1, 0.01) << seed;
  }
}

TEST(JoinedSolid, ANestedOrRepeatedPartLeavesNoInnerWall) {
  const Mesh outer = box_mesh({0, 0, 0}, {6, 6, 6});
  const Mesh inner = box_mesh({2, 2, 2}, {4, 4, 4});
  const Mesh hollow = joined(outer, inside_out(inner));
  const Mesh loose = box_mesh(Vec3f::Constant(2.05F), Vec3f::Constant(3.95F));
  for (const auto& meshes :
       {std::vector{inner, outer}, {outer, outer}, {hollow, inner}, {hollow, loose}}) {
    const Solid solid = solid_of(meshes);
    EXPECT_EQ(solid_shells(solid), 1);
    EXPECT_NEAR(solid_volume(solid) / 216, 1, 0.005);
  }
}

TEST(JoinedSolid, ARoomyCavityStaysAndASliverIsFilled) {
  const auto with_cavity = [](float height) {
    return solid_of({joined(box_mesh({0, 0, 0}, {6, 6, 6}),
                            inside_out(box_mesh({1, 1, 2}, {5, 5, 2 + height}))),
                     box_mesh({6, 0, 0}, {8, 6, 6})});
  };
  const Solid roomy = with_cavity(2);
  EXPECT_EQ(roomy.pieces, 1);
  EXPECT_NEAR(solid_volume(roomy), 288 - 32, 1);
  EXPECT_THAT(roomy.warnings, ::testing::ElementsAre(HasSubstr("1 sealed cavity")));
  const Solid sliver = with_cavity(0.3F);
  EXPECT_EQ(solid_shells(sliver), 1);
  EXPECT_THAT(sliver.warnings, ::testing::ElementsAre(HasSubstr("were filled")));
  EXPECT_THAT(with_cavity(0.1F).warnings,
              ::testing::ElementsAre(HasSubstr("filled: about 1.6 mm3")));
}

TEST(JoinedSolid, AVesselThinnerThanTheSamplesStaysWhole) {
  for (std::uint32_t seed = 0; seed < 12; ++seed) {
    const float width = std::array{0.005F, 0.05F, 0.15F, 0.25F}.at(seed % 4);
    const Solid solid =
        solid_of({turned_at_random(box_mesh({0, 0, 0}, {2, 2, 2}), seed),
                  turned_at_random(box_mesh({2, 1, 1}, {14, 1 + width, 1 + width}), seed),
                  turned_at_random(box_mesh({14, 0, 0}, {16, 2, 2}), seed)});
    EXPECT_EQ(solid.pieces, 1) << seed;
  }
}

TEST(JoinedSolid, AThinWallGetsNoHoles) {
  for (std::uint32_t seed = 0; seed < 3; ++seed) {
    const Solid solid = solid_of({turned_at_random(box_mesh({0, 0, 0}, {2, 6, 2}), seed),
                                  turned_at_random(box_mesh({2, 0, 1}, {9, 6, 1.02F}), seed)});
    EXPECT_EQ(solid.pieces, 1);
    EXPECT_EQ(analyse_topology(solid.part.mesh).genus, 0) << seed;
  }
}

TEST(JoinedSolid, PartsThatLieApartKeepTheirTrianglesAndAreCounted) {
  const Mesh small = box_mesh({0, 0, 0}, {1, 1, 1});
  const Mesh large = box_mesh({2, 0, 0}, {5, 3, 3});
  const Solid solid = solid_of({small, large});
  EXPECT_EQ(solid.part.mesh.points_lps, joined(small, large).points_lps);
  EXPECT_EQ(solid.deviation_mm, 0);
  EXPECT_EQ(solid.pieces, 2);
  EXPECT_THAT(solid.warnings, ::testing::ElementsAre(HasSubstr("in 2 pieces")));
  EXPECT_EQ(solid.part.label, "part 1 + part 2");
  EXPECT_EQ(solid.part.colour, default_colour(2));
}

TEST(JoinedSolid, ASpeckBetweenTheSamplesIsNotLost) {
  const Solid solid = solid_of({box_mesh({0, 0, 0}, {3, 3, 3}), box_mesh({3, 0, 0}, {6, 3, 3}),
                                box_mesh({9, 1, 1}, {9.004F, 1.004F, 1.004F})});
  EXPECT_EQ(solid.pieces, 2);
}

TEST(JoinedSolid, WhatHasNoInsideOrIsTooLargeIsRefused) {
  const Mesh box = box_mesh({0, 0, 0}, {2, 2, 2});
  Mesh patch = box;
  patch.triangles.pop_back();
  Mesh crowd = box;
  crowd.triangles.resize(5'000'001);
  const std::vector<std::pair<std::vector<Mesh>, std::string>> cases{
      {{}, "no segments"},
      {{crowd}, "the limit is 5000000"},
      {{box, Mesh()}, "it is empty"},
      {{box, patch}, "'part 2': it is an open patch"},
      {{inside_out(box)}, "faces the wrong way"},
      {{joined(box, box_mesh({1, 1, 1}, {3, 3, 3}))}, "crosses itself"},
      {{box, box_mesh({0, 0, 0}, {2000, 2000, 2000})}, "too large"}};
  for (const auto& each : cases) {
    EXPECT_THAT([&each] { join_into_solid(as_parts(each.first)); },
                ::testing::ThrowsMessage<MeshingFailed>(HasSubstr(each.second)));
  }
}

TEST(JoinedSolid, TheBoundSeesAPartThatIsMissingOrInvented) {
  const Mesh box = box_mesh({0, 0, 0}, {4, 4, 4});
  const Mesh both = joined(box, box_mesh({4, 1, 1}, {6, 1.5F, 1.5F}));
  const Grid grid = print::choose_sampling_grid(both);
  const auto bound = [&grid](const Mesh& meshed, const Mesh& parts) {
    return print::bound_to_union(print::remesh(print::sample_union(meshed, grid), grid), parts,
                                 grid);
  };
  EXPECT_LT(bound(both, both), 0.25);
  EXPECT_THROW(bound(box, both), MeshingFailed);
  EXPECT_THROW(bound(both, box), MeshingFailed);
}

/// Each sample of the solid has both the union and its outside within the bound, and each sample of
/// a part is in the solid or within the bound of it.
void expect_near_union(const Solid& solid, const std::vector<Mesh>& meshes) {
  const Mesh& mesh = solid.part.mesh;
  const double bound = solid.deviation_mm + 1e-4;
  const auto near_or_in = [bound](const Mesh& body, const Vec3& point) {
    return (nearest_on_mesh(body, point).point - point).norm() <= bound ||
           winding_number(body, point) == 1;
  };
  const auto is_outside = [&meshes](const Vec3& point) {
    return std::ranges::none_of(meshes,
                                [&](const Mesh& part) { return winding_number(part, point) == 1; });
  };
  for (std::size_t i = 0; i < mesh.points_lps.size(); i += 1 + mesh.points_lps.size() / 60) {
    const Vec3 point = mesh.points_lps[i].cast<double>();
    EXPECT_TRUE(
        std::ranges::any_of(meshes, [&](const Mesh& part) { return near_or_in(part, point); }));
    bool sees_outside = false;
    for (int way = 0; way < 125 && !sees_outside; ++way) {
      const Eigen::Vector3i step(way % 5 - 2, way / 5 % 5 - 2, way / 25 - 2);
      sees_outside = is_outside(point + bound * step.cast<double>() /
                                            std::max(2.0, step.cast<double>().norm()));
    }
    EXPECT_TRUE(sees_outside);
  }
  for (const Mesh& part : meshes) {
    for (std::size_t i = 0; i < part.points_lps.size(); i += 1 + part.points_lps.size() / 10)
      EXPECT_TRUE(near_or_in(mesh, part.points_lps[i].cast<double>()));
  }
}

TEST(JoinedSolid, RandomSegmentsJoinWithinTheBoundOnAnyNumberOfThreads) {
  for (std::uint32_t seed = 0; seed < 6; ++seed) {
    SCOPED_TRACE(seed);
    std::vector<Mesh> meshes;
    std::uint32_t pieces = 0;
    const Profile profile{.base = seed % 3 == 0 ? "smooth" : "faithful"};
    for (const MeshedSegment& segment : mesh_with(random_segmentation(seed), profile)) {
      meshes.push_back(segment.surfaces[0].mesh());
      pieces += segment.surfaces[0].measures().pieces;
    }
    const Solid solid = solid_of(meshes);
    EXPECT_LE(solid.pieces, pieces);
    if (solid.deviation_mm > 0) expect_near_union(solid, meshes);
    with_threads(1, [&] {
      const Solid again = join_into_solid(as_parts(meshes));
      EXPECT_EQ(again.part.mesh.points_lps, solid.part.mesh.points_lps);
      EXPECT_EQ(again.part.mesh.triangles, solid.part.mesh.triangles);
      EXPECT_EQ(again.deviation_mm, solid.deviation_mm);
    });
  }
}

}  // namespace
}  // namespace segsurf::testing

// The ways to a CertifiedSurface that need no voxels, and what can be done with one.

#include <gmock/gmock.h>

#include "pipeline/certify/certify.h"
#include "pipeline/certify/enclosure.h"
#include "pipeline/certify/inspect.h"
#include "pipeline/certify/nesting.h"
#include "tests/support/shapes.h"

namespace segsurf::testing {
namespace {

Mesh cube_between(float low, float high) {
  return box_mesh(Vec3f::Constant(low), Vec3f::Constant(high));
}

Mesh with_a_hole(Mesh mesh) {
  mesh.triangles.pop_back();
  return mesh;
}

Mesh with_an_unused_point(Mesh mesh) {
  mesh.points_lps.emplace_back(20, 20, 20);
  return mesh;
}

Mesh with_too_few_normals(Mesh mesh) {
  mesh.normals = {Vec3f::UnitX()};
  return mesh;
}

/// Two cubes that share one point.
Mesh pinched_cubes() {
  Mesh mesh = joined(cube_between(0, 1), cube_between(1, 2));
  mesh.points_lps.erase(mesh.points_lps.begin() + 8);
  for (Triangle& triangle : mesh.triangles) {
    for (std::uint32_t& index : triangle) index -= index >= 8 ? 1 : 0;
  }
  return mesh;
}

/// A cube with a cavity, and in that a cube with a cavity. It is turned, so that rays meet slopes.
Mesh nested_cubes() {
  Mesh mesh = joined(joined(cube_between(0, 14), inside_out(cube_between(2, 12))),
                     joined(cube_between(4, 10), inside_out(cube_between(6, 8))));
  const Eigen::AngleAxisf turn(0.7F, Vec3f(1, 2, 3).normalized());
  for (Vec3f& point : mesh.points_lps) point = turn * point;
  return mesh;
}

TEST(CertifiedSurfaces, ASolidIsRefusedForEachFlaw) {
  const Mesh cube = cube_between(0, 4);
  EXPECT_NEAR(CertifiedSurface::solid(cube).value().measures().volume_mm3, 64, 1e-9);
  const std::map<std::string, Mesh> flawed{
      {"empty", {}},
      {"normals", with_too_few_normals(cube)},
      {"hole", with_a_hole(cube)},
      {"pinch", pinched_cubes()},
      {"unused point", with_an_unused_point(cube)},
      {"crossing", joined(cube, box_mesh({-3, -3, -3}, {0.1F, 0.1F, 0.1F}))},
      {"inside out", inside_out(cube)},
      {"an island inside out", joined(cube, inside_out(cube_between(6, 7)))},
      {"a body in a body", joined(cube, cube_between(1, 2))}};
  for (const auto& [name, mesh] : flawed) {
    EXPECT_FALSE(CertifiedSurface::solid(mesh)) << name;
    if (name == "normals" || name == "unused point" || name == "pinch") continue;
    EXPECT_FALSE(inspect(mesh).finite_volume) << name;
  }
}

TEST(CertifiedSurfaces, APatchIsRefusedForEachFlaw) {
  const Mesh patch = with_a_hole(cube_between(0, 4));
  EXPECT_FALSE(CertifiedSurface::open_patch(patch).value().closed());
  for (const Mesh& mesh :
       {cube_between(0, 4), with_too_few_normals(patch), with_a_hole(pinched_cubes()),
        with_an_unused_point(patch), joined(patch, cube_between(3, 5))})
    EXPECT_FALSE(CertifiedSurface::open_patch(mesh));
}

TEST(CertifiedSurfaces, OnlyAClosedMeshWithoutPinchOrCrossingIsAManifold) {
  const Mesh cube = cube_between(0, 4);
  EXPECT_TRUE(inspect(cube).manifold);
  for (const Mesh& mesh : {with_a_hole(cube), pinched_cubes(), joined(cube, cube_between(3, 5))})
    EXPECT_FALSE(inspect(mesh).manifold);
  EXPECT_FALSE(inspect({}).closed);
}

TEST(CertifiedSurfaces, EachCavityBelongsToTheBodyAroundIt) {
  Mesh mesh = nested_cubes();
  const std::vector<ShellPlace> places = nest_shells(mesh, analyse_topology(mesh));
  ASSERT_EQ(places.size(), 4U);
  for (std::uint32_t shell = 0; shell < 4; ++shell) {
    EXPECT_EQ(places[shell].is_cavity, shell % 2 == 1);
    EXPECT_EQ(places[shell].parent, shell == 0 ? std::nullopt : std::optional(shell - 1));
  }
  for (const Vec3f& point : mesh.points_lps) mesh.normals.emplace_back(point + Vec3f::UnitX());
  const std::vector<CertifiedSurface> bodies = CertifiedSurface::solid(mesh).value().split();
  ASSERT_EQ(bodies.size(), 2U);
  EXPECT_NEAR(bodies[0].measures().volume_mm3, 14 * 14 * 14 - 1000, 0.01);
  EXPECT_NEAR(bodies[1].measures().volume_mm3, 216 - 8, 0.01);
  EXPECT_EQ(bodies[1].mesh().normals.at(0), mesh.normals[16]);
  EXPECT_FALSE(bodies[1].deviation());
}

TEST(CertifiedSurfaces, TheParentIsTheInnermostShellInAnyOrder) {
  const Mesh mesh =
      joined(joined(cube_between(4, 10), inside_out(cube_between(2, 12))), cube_between(0, 14));
  EXPECT_EQ(nest_shells(mesh, analyse_topology(mesh)).at(0).parent, 1U);
}

TEST(CertifiedSurfaces, ABodyThatARayPassesThroughIsNoParent) {
  const Mesh mesh = joined(cube_between(1, 2), box_mesh({5, -1, -2}, {9, 4, 6}));
  for (const ShellPlace& place : nest_shells(mesh, analyse_topology(mesh)))
    EXPECT_FALSE(place.parent);
}

TEST(CertifiedSurfaces, AreHeldToVoxelsBothWaysOnlyIfClosedAndAsked) {
  const Grid grid = unit_grid(16);
  const Mask near = box_mask({2, 2, 2}, {4, 4, 4});
  const Mask near_and_far = unite(near, box_mask({12, 12, 12}, {12, 12, 12}));
  const DeviationLimit limit{.radius_mm = 1};
  const CertifiedSurface solid = CertifiedSurface::solid(cube_between(1.5, 4.5)).value();
  const CertifiedSurface patch = CertifiedSurface::open_patch(with_a_hole(solid.mesh())).value();
  const auto both_ways = [&](const CertifiedSurface& surface, const Mask& mask, Ways ways) {
    return surface.held_to(mask, grid, ways, limit).value().deviation().value().both_ways;
  };
  EXPECT_TRUE(both_ways(solid, near, Ways::both));
  EXPECT_FALSE(solid.held_to(near_and_far, grid, Ways::both, limit));
  EXPECT_FALSE(both_ways(solid, near_and_far, Ways::from_mesh));
  EXPECT_FALSE(both_ways(patch, near_and_far, Ways::both));
  EXPECT_FALSE(patch.held_to(subtract(near_and_far, near), grid, Ways::both, limit));
}

TEST(CertifiedSurfaces, AreHeldToAMeshAndShareTheBoundWhenSplit) {
  const Mesh one = cube_between(0, 2);
  const Mesh two = joined(one, cube_between(8, 9));
  const auto held = [](const Mesh& mesh, const Mesh& reference, Ways ways) {
    return CertifiedSurface::solid(mesh).value().held_to(reference, Deviation::From::input_surface,
                                                         ways, {.radius_mm = 1});
  };
  EXPECT_FALSE(held(one, two, Ways::both));
  EXPECT_FALSE(held(two, one, Ways::from_mesh));
  EXPECT_FALSE(held(one, two, Ways::from_mesh).value().split().at(0).deviation().value().shared);
  EXPECT_TRUE(held(two, two, Ways::both).value().split().at(0).deviation().value().shared);
}

TEST(CertifiedSurfaces, ARowThatOnlyGrazesASurfaceGetsNoChordFromIt) {
  const Grid grid = unit_grid(8);
  const auto chords_of = [&](const Mesh& mesh) {
    return find_enclosure(mesh, analyse_topology(mesh), grid).chords;
  };
  // The row y = 3, z = 2 touches the middle of its top edge.
  const Mesh tetrahedron{{{3, 3, 1.5}, {3, 3, 2.5}, {1, 1.5, 2}, {5, 1.5, 2}},
                         {},
                         {{0, 1, 3}, {1, 0, 2}, {2, 3, 1}, {3, 2, 0}}};
  ASSERT_TRUE(inspect(tetrahedron).finite_volume);
  EXPECT_EQ(chords_of(tetrahedron).size(), 1U);
  const Mesh end_to_end = joined(cube_between(1.5, 2.5), box_mesh({2.5, 1.5, 1.5}, {4, 2.5, 2.5}));
  EXPECT_EQ(chords_of(end_to_end).size(), 1U);
}

TEST(CertifiedSurfaces, ChordsOverlapOnlyInOneRowAndByMoreThanAPoint) {
  const std::vector<Chord> chords{{1, 5, 2, 4}, {3, 5, 2, 4}, {3, 6, 2, 4}};
  EXPECT_TRUE(overlaps({3, 5, 3, 9}, chords));
  for (const Chord& chord : {Chord{2, 5, 2, 4}, {3, 4, 2, 4}, {3, 5, 0, 2}, {3, 5, 4, 6}})
    EXPECT_FALSE(overlaps(chord, chords));
  EXPECT_FALSE(overlaps({3, 5, 5, 9}, std::vector<Chord>{{3, 5, 2, 4}}));
  const std::vector<Chord> more{{3, 5, 2, 4}, {3, 5, 6, 8}};
  EXPECT_FALSE(overlaps({3, 5, 5, 9}, std::span(more).first(1)));
  EXPECT_FALSE(overlaps(chords[0], {}));
}

}  // namespace
}  // namespace segsurf::testing

// A result names the version that made it. If the meshes changed and the version did not, nobody
// could tell from a result which mesher it came from.

#include <fmt/format.h>
#include <gtest/gtest.h>
#include <hwy/targets.h>

#include "dicom/core/sha256.h"
#include "pipeline/base/version.h"
#include "tests/support/shapes.h"
#include "tests/support/true_shapes.h"

namespace segsurf::testing {
namespace {

using MeshesOfVersions = std::map<std::string_view, std::string_view>;

/// Another compiler, with the libraries of its time, rounds differently. These are Debian 12's and
/// 13's. Add rows for a new version, and never change one that has been released.
const std::map<std::string, MeshesOfVersions> kMeshesOfCompiler{
    {"12.2.0",
     {{"0.3.0", "15e91b018b94a40c 826.1 816.3 804 804.1"},
      {"0.4.0", "15e91b018b94a40c 826.1 816.3 804 804.1"},
      {"0.5.0", "dbe41172c916742f 826.1 816.3 804 804.1"},
      {"0.6.0", "d317927b9d2a2303 826.1 816.3 804 804.1"},
      {"0.7.0", "d317927b9d2a2303 826.1 816.3 804 804.1"}}},
    {"14.2.0",
     {{"0.5.0", "dc408d51a367b394 826.1 818.1 804 804.1"},
      {"0.6.0", "c295bb047c1f3f3b 826.1 813.9 804.1 804.1"},
      {"0.7.0", "c295bb047c1f3f3b 826.1 813.9 804.1 804.1"}}},
};

/// Of the lattice profiles' meshes to the bit. The other methods rest on solvers whose last digits
/// depend on the processor, so of theirs it takes the area to four digits.
std::string fingerprint() {
  const Grid slices = shape_grid({1.5, 1.5, 3});
  const Segmentation ring = segmentation_of(slices, {sampled(ring_shape(1, 9), slices)});
  const Segmentation enlarged = segmentation_of(
      slices, {sampled_and_enlarged(ring_shape(2, 12), slices, {3, 3, 0}, {1, 1, 0})});
  const Grid cubes = unit_grid(24);
  const Mask ball = ball_mask(cubes, {11.3, 11.6, 12.1}, 8);
  const Mask cap = subtract(ball_mask(cubes, {14.1, 12.2, 11.7}, 7.5), ball);
  const TrueShape shaken = [](const Vec3& point) {
    const auto slice = static_cast<int>(point.z() / 3);
    return (point - Vec3(36, 35 + slice * slice % 3, 36)).norm() - 30;
  };
  const Segmentation drawn = segmentation_of(slices, {sampled(shaken, slices)});
  const Segmentation touching = segmentation_of(cubes, {ball, cap});
  Segmentation cut = ring;
  cut.segments[0].cuts = cuts_of(ring_shape(1, 9), cut.segments[0].mask, slices);
  Segmentation enlarged_and_cut = enlarged;
  enlarged_and_cut.segments[0].cuts =
      cuts_of(in_steps(ring_shape(2, 12), {3, 3, 0}, {1, 1, 0}), enlarged.segments[0].mask, slices);
  dicom::Sha256 digest;
  for (const char* profile : {"faithful", "full", "smooth"}) {
    for (const Segmentation& input : {ring, enlarged, drawn, touching, cut, enlarged_and_cut,
                                      random_segmentation(1), random_segmentation(2)}) {
      for (const MeshedSegment& segment : mesh_with(input, {.base = profile})) {
        const Mesh& mesh = segment.surfaces.at(0).mesh();
        digest.add_values<Vec3f>(mesh.points_lps).add_values<Triangle>(mesh.triangles);
      }
    }
  }
  std::string text = digest.hex().substr(0, 16);
  for (const char* profile : {"lar", "ram", "rag", "nurbs"}) {
    const auto meshed = mesh_with(segmentation_of(cubes, {ball}), {.base = profile});
    text += fmt::format(" {:.4g}", meshed.at(0).surfaces.at(0).measures().area_mm2);
  }
  return text;
}

TEST(MeshVersion, RisesWheneverTheMeshesChange) {
#if !defined(__x86_64__)
  GTEST_SKIP() << "the fingerprints are of x86-64, whose rounding others need not share";
#endif
  const auto known = kMeshesOfCompiler.find(__VERSION__);
  if (known == kMeshesOfCompiler.end())
    GTEST_SKIP() << "no fingerprints of the compiler " __VERSION__;
  const MeshesOfVersions& fingerprints = known->second;
  // The plainest instruction set gives the same result on every processor.
  hwy::SetSupportedTargetsForTest(hwy::SupportedAndGeneratedTargets().back());
  const std::string found = fingerprint();
  hwy::SetSupportedTargetsForTest(0);
  ASSERT_TRUE(fingerprints.contains(version())) << "add a row for this version: " << found;
  EXPECT_EQ(found, fingerprints.at(version()))
      << "the meshes have changed; raise the version in CMakeLists.txt";
}

}  // namespace
}  // namespace segsurf::testing

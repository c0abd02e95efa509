#include "pipeline/formats/mesh_file.h"

#include <gmock/gmock.h>

#include "pipeline/base/errors.h"
#include "pipeline/formats/writers.h"

namespace segsurf::testing {
namespace {

const Mesh kTetrahedron{{{0, 0, 0}, {2, 0, 0}, {0, 3, 0}, {0, 0, 4}},
                        {{0, 2, 1}, {0, 1, 3}, {1, 2, 3}, {2, 0, 3}}};

std::vector<Vec3f> corners_in(const Mesh& mesh) {
  std::vector<Vec3f> corners;
  for (const Triangle& triangle : mesh.triangles) {
    for (const std::uint32_t point : triangle) corners.push_back(mesh.points_lps[point]);
  }
  return corners;
}

TEST(MeshFiles, BinaryOnesComeBackWholeOrAreRefusedWhereverTheyAreCut) {
  const std::vector<Part> parts{{"Liver", {}, kTetrahedron}};
  for (const auto& [parse, bytes] : {std::pair{&parse_ply, write_ply(parts)},
                                     std::pair{&parse_stl, write_stl(parts, StlColours::none)}}) {
    EXPECT_EQ(corners_in(parse(bytes)), corners_in(kTetrahedron));
    for (std::size_t size = 0; size < bytes.size(); ++size)
      EXPECT_THROW(parse(std::string_view(bytes).substr(0, size)), InputRefused) << size;
  }
}

TEST(MeshFiles, TextMayHaveOtherElementsPolygonsAndWindowsLineEnds) {
  const Mesh square = parse_ply(
      "ply\r\nformat ascii 1.0\r\nelement camera 1\r\nproperty list uchar float view\r\n"
      "element vertex 4\r\nproperty float quality\r\nproperty double z\r\nproperty double x\r\n"
      "property double y\r\nelement face 1\r\nproperty list uchar short "
      "vertex_index\r\nend_header\r\n"
      "2 7 7\r\nnan 9 0 0\r\n1 9 1 0\r\n1 9 1 1\r\n1 9 0 1\r\n4 0 1 2 3\r\n");
  EXPECT_EQ(square.triangles.size(), 2);
  EXPECT_EQ(square.points_lps.at(1), Vec3f(1, 0, 9));
  const Mesh facet = parse_stl(
      "solid vertex study\r\n facet normal 0 0 1\r\n outer loop\r\n vertex 0 0 0\r\n vertex 1e0 0 "
      "0\r\n"
      " VERTEX 0 +2 0\r\n endloop\r\n endfacet\r\nendsolid\r\n");
  EXPECT_THAT(corners_in(facet),
              ::testing::ElementsAre(Vec3f(0, 0, 0), Vec3f(1, 0, 0), Vec3f(0, 2, 0)));
}

TEST(MeshFiles, WrongCountsAndMissingPropertiesAreRefusedAtOnce) {
  const std::string vertex =
      "element vertex 1\nproperty float x\nproperty float y\nproperty float z\n";
  const std::string face =
      "element face 1\nproperty list uint int vertex_indices\nend_header\n0 0 0\n";
  for (const std::string& rest :
       {vertex + face + "4000000000 0", vertex + face + "3 0 0 1", vertex + face + "3 0 0 -1",
        vertex + "end_header\n1e9 0 0", std::string("element vertex 4000000000\nend_header\n")}) {
    EXPECT_THROW(parse_ply("ply\nformat ascii 1.0\n" + rest), InputRefused) << rest;
  }
  EXPECT_THROW(parse_stl("solid a\nfacet outer loop vertex 0 0 0 vertex 1 0 0 endloop endsolid"),
               InputRefused);
}

}  // namespace
}  // namespace segsurf::testing

#include <dcmtk/dcmdata/dctk.h>
#include <gdcmSurfaceReader.h>
#include <gmock/gmock.h>

#include "dicom/core/attributes.h"
#include "dicom/core/encode.h"
#include "dicom/core/uids.h"
#include "dicom/input/surface_reader.h"
#include "dicom/output/derived.h"
#include "dicom/output/seg_writer.h"
#include "dicom/output/surface_writer.h"
#include "pipeline/base/errors.h"
#include "pipeline/certify/inspect.h"
#include "pipeline/volume/phantom.h"
#include "tests/support/scratch.h"
#include "tests/support/shapes.h"

namespace segsurf::testing {
namespace {

using dicom::add_item;

/// Each of the seven primitives, in the long lists (true) and in the retired ones.
class Primitives : public ::testing::TestWithParam<bool> {
 protected:
  Primitives() {
    dicom::put(dataset, DCM_SOPClassUID, dicom::sop::kSurfaceSegmentation);
    dicom::put_integer(dataset, DCM_NumberOfSurfaces, 1);
    dicom::put_integer(surface, DCM_SurfaceNumber, 1);
    // The tetrahedron of Supplement 132, Annex X.
    const std::array<float, 12> coordinates{-5, -3.727F, -4.757F, 5, -3.707F, -4.757F,
                                            0,  7.454F,  -4.757F, 0, 0,       8.315F};
    DcmItem& points = add_item(surface, DCM_SurfacePointsSequence);
    dicom::put_integer(points, DCM_NumberOfSurfacePoints, 4);
    dicom::put_floats(points, DCM_PointCoordinatesData, coordinates);
  }

  static void put_list(DcmItem& item, int long_element, int short_element,
                       const std::string& values) {
    const DcmTagKey key(0x0066, GetParam() ? long_element : short_element);
    if (GetParam()) return dicom::put(item, key, values);
    std::vector<Uint16> words;
    for (std::size_t i = 0; i < values.size(); i += 2) words.push_back(values[i] - '0');
    item.putAndInsertUint16Array(key, words.data(), words.size());
  }
  void add_primitive(const DcmTagKey& sequence, const std::string& values) {
    put_list(add_item(primitives, sequence), 0x40, 0x29, values);
  }
  dicom::StoredSurface read() { return dicom::read_surfaces(dataset).surfaces.at(0); }

  void expect_tetrahedron() {
    const Mesh mesh = read().mesh;
    EXPECT_EQ(mesh.triangles.size(), 4U);
    EXPECT_TRUE(inspect(mesh).finite_volume);
    EXPECT_NEAR(inspect(mesh).measures.volume_mm3, 243.38, 0.01);
  }

  DcmDataset dataset;
  DcmItem& surface = add_item(dataset, DCM_SurfaceSequence);
  DcmItem& primitives = add_item(surface, DCM_SurfaceMeshPrimitivesSequence);
};

TEST_P(Primitives, Triangles) {
  put_list(primitives, 0x41, 0x23, R"(1\3\2\1\2\4\2\3\4\3\1\4)");
  expect_tetrahedron();
}

TEST_P(Primitives, AStripAlternatesItsWinding) {
  add_primitive(DCM_TriangleStripSequence, R"(1\3\2\4\1\3)");
  expect_tetrahedron();
}

TEST_P(Primitives, AFanAndAFacet) {
  add_primitive(DCM_TriangleFanSequence, R"(4\1\2\3\1)");
  add_primitive(DCM_FacetSequence, R"(1\3\2)");
  expect_tetrahedron();
}

TEST_P(Primitives, VerticesEdgesAndLinesAreCounted) {
  put_list(primitives, 0x43, 0x25, R"(1\2\3)");
  put_list(primitives, 0x42, 0x24, R"(1\2\3\4)");
  add_primitive(DCM_LineSequence, R"(1\2\3)");
  const dicom::StoredSurface stored = read();
  EXPECT_EQ(std::tuple(stored.vertices, stored.edges, stored.lines), std::tuple(3U, 2U, 1U));
}

TEST_P(Primitives, IndicesStartAtOne) {
  for (const char* list : {R"(0\1\2)", R"(1\2\5)"}) {
    put_list(primitives, 0x41, 0x23, list);
    EXPECT_THAT(error_of<InputRefused>([this] { read(); }),
                ::testing::HasSubstr("expected 1 to 4"));
  }
}

INSTANTIATE_TEST_SUITE_P(Lists, Primitives, ::testing::Bool(),
                         [](const auto& info) { return info.param ? "Long" : "Retired"; });

struct Written {
  std::vector<MeshedSegment> meshed;
  std::unique_ptr<DcmDataset> dataset;
};

Written write_surfaces(const Segmentation& segmentation, const Profile& profile) {
  const std::string seg = dicom::encode_file(*dicom::make_phantom_seg(segmentation, "test"));
  dicom::DicomFile file{dicom::ByteReader(std::string_view(seg))};
  dicom::Source source = dicom::describe_source(file);
  dicom::read_masks(file, profile, source);
  Written written{mesh_with(source.segmentation, profile)};
  written.dataset = dicom::make_surface_segmentation(source, written.meshed, {"test"});
  return written;
}

TEST(SurfaceWriter, GdcmCountsTheSamePointsAndTriangles) {
  const Written written = write_surfaces(make_phantom({4, 4, 4}), {});
  std::istringstream stream(dicom::encode_file(*written.dataset));
  gdcm::SurfaceReader reader;
  reader.SetStream(stream);
  ASSERT_TRUE(reader.Read());
  ASSERT_EQ(reader.GetNumberOfSurfaces(), written.meshed.size());
  for (const auto& segment : reader.GetSegments()) {
    const Mesh& mesh = written.meshed.at(segment->GetSegmentNumber() - 1).surfaces[0].mesh();
    EXPECT_EQ(segment->GetSurface()->GetNumberOfSurfacePoints(), mesh.points_lps.size());
    EXPECT_EQ(segment->GetSurface()->GetMeshPrimitive().GetPrimitiveData().GetVL(),
              12 * mesh.triangles.size());
  }
}

TEST(SurfaceWriter, WritesTheCertifiedMeshesToTheBit) {
  const Written written = write_surfaces(make_phantom({4, 4, 4}), {});
  const dicom::SurfaceFile file = dicom::read_surfaces(*written.dataset);
  ASSERT_EQ(file.surfaces.size(), written.meshed.size());
  for (std::size_t i = 0; i < file.surfaces.size(); ++i) {
    const Mesh& mesh = written.meshed[i].surfaces[0].mesh();
    EXPECT_TRUE(file.surfaces[i].mesh.points_lps == mesh.points_lps &&
                file.surfaces[i].mesh.triangles == mesh.triangles);
    EXPECT_THAT(file.surfaces[i].false_claims, ::testing::IsEmpty());
  }
}

TEST(SurfaceWriter, SplitsForTheRetiredListsAndKeepsFlagsTrue) {
  const Written written = write_surfaces(
      segmentation_of(unit_grid(200),
                      {box_mask({0, 0, 1}, {189, 189, 1}), box_mask({1, 1, 5}, {3, 3, 7})}),
      {.simplify = false});
  const dicom::SurfaceFile file =
      dicom::read_surfaces(*dicom::make_16_bit_surfaces(*written.dataset));
  EXPECT_GT(file.segments.at(0).surfaces.size(), 1U);
  std::size_t triangles = 0;
  for (const std::size_t i : file.segments[0].surfaces) {
    EXPECT_LT(file.surfaces[i].mesh.points_lps.size(), 65536U);
    EXPECT_EQ(file.surfaces[i].finite_volume, "NO");
    EXPECT_TRUE(file.surfaces[i].deviation.value().shared);
    triangles += file.surfaces[i].mesh.triangles.size();
  }
  EXPECT_EQ(triangles, written.meshed[0].surfaces[0].mesh().triangles.size());
  EXPECT_EQ(file.surfaces.at(file.segments.at(1).surfaces.at(0)).finite_volume, "YES");
}

}  // namespace
}  // namespace segsurf::testing

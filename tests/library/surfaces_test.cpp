#include <gmock/gmock.h>
#include <segsurf.h>

#include <locale>
#include <thread>

#include "pipeline/base/files.h"
#include "tests/support/scratch.h"

namespace segsurf::testing {
namespace {

using ::testing::Contains;
using ::testing::HasSubstr;

/// A label volume of 2 mm voxels with two cubes of 12 mm, whose faces are 8 mm apart.
class Library : public ::testing::Test {
 protected:
  Library() {
    std::string voxels;
    for (int i = 0; i < 20 * 8 * 8; ++i) {
      const auto within = [](int index, int first) { return index >= first && index < first + 6; };
      const int column = i % 20;
      const bool in_rows = within(i / 20 % 8, 1) && within(i / 160, 1);
      voxels += static_cast<char>(!in_rows             ? 0
                                  : within(column, 2)  ? 1
                                  : within(column, 12) ? 2
                                                       : 0);
    }
    write_file(
        volume,
        "NRRD0004\ntype: uint8\ndimension: 3\nspace: left-posterior-superior\nsizes: 20 8 8\n"
        "space directions: (2,0,0) (0,2,0) (0,0,2)\nspace origin: (100,0,0)\n"
        "encoding: raw\n\n" +
            voxels);
    write_file(labels, R"({"labels": {"background": 0, "Tumour": 1, "Vessel": 2}})");
  }

  Surfaces mesh() const { return Surfaces::mesh(volume, {.labels = labels}); }

  Scratch scratch;
  std::filesystem::path volume = scratch / "cubes.nrrd";
  std::filesystem::path labels = scratch / "dataset.json";
};

TEST_F(Library, MeshesAndMeasures) {
  const Surfaces surfaces = mesh();
  ASSERT_EQ(surfaces.segments().size(), 2);
  const SegmentSurface& tumour = surfaces.segments()[0];
  EXPECT_EQ(tumour.label, "Tumour");
  EXPECT_NEAR(tumour.volume_mm3.value(), 1728, 35);
  EXPECT_NEAR(tumour.area_mm2, 800, 80);
  EXPECT_NEAR(tumour.diameter_mm, 19, 2);
  EXPECT_THAT(tumour.deviation_mm.value(), ::testing::AllOf(::testing::Gt(0), ::testing::Le(2)));
  for (const auto& point : tumour.points_lps) EXPECT_NEAR(point[0], 109, 8);
  EXPECT_EQ(tumour.triangles.size(), 2 * tumour.points_lps.size() - 4);
  EXPECT_NEAR(surfaces.distance_mm("Tumour", "Vessel"), 8, 2);
  EXPECT_THAT(error_of<std::invalid_argument>([&] { surfaces.distance_mm("Tumour", "Liver"); }),
              HasSubstr("0 segments are called 'Liver'"));
}

TEST_F(Library, LoadsWhatItSavedAndClaimsNoBoundForIt) {
  const Surfaces made = mesh();
  made.save(scratch / "out.DCM");
  const Surfaces loaded = Surfaces::load(scratch / "out.DCM");
  EXPECT_EQ(loaded.segments().at(1).points_lps, made.segments()[1].points_lps);
  EXPECT_EQ(loaded.segments()[1].volume_mm3, made.segments()[1].volume_mm3);
  EXPECT_FALSE(loaded.segments()[1].deviation_mm);
  EXPECT_THAT(loaded.warnings(), ::testing::IsEmpty());
  loaded.save(scratch / "out.stl");
  const std::size_t triangles =
      made.segments()[0].triangles.size() + made.segments()[1].triangles.size();
  EXPECT_EQ(std::filesystem::file_size(scratch / "out.stl"), 84 + 50 * triangles);
  EXPECT_THAT(error_of<std::invalid_argument>([&] { loaded.save(scratch / "out.DCM"); }),
              HasSubstr("is an input"));
}

TEST_F(Library, ReplacesAnEarlierResultButNoOtherProgramsFile) {
  const Surfaces surfaces = mesh();
  surfaces.save(scratch / "out.dcm");
  const std::string result = read_file(scratch / "out.dcm");
  Surfaces::mesh(volume).save(scratch / "out.dcm");
  EXPECT_NE(read_file(scratch / "out.dcm"), result);

  std::string foreign = result;
  for (std::size_t at = 0; (at = foreign.find("segsurf", at)) != std::string::npos;)
    foreign.replace(at, 7, "scanner");
  for (const auto& [bytes, what] : {std::pair{foreign, "is a DICOM file that is no result"},
                                    {read_file(volume), "is a volume"}}) {
    write_file(scratch / "out.dcm", bytes);
    EXPECT_THAT(error_of<std::invalid_argument>([&] { surfaces.save(scratch / "out.dcm"); }),
                HasSubstr(what));
    EXPECT_EQ(read_file(scratch / "out.dcm"), bytes);
  }
}

TEST_F(Library, KeepsVoxelsThatAreSpreadOverSeveralFiles) {
  const std::string metaimage =
      "ObjectType = Image\nNDims = 3\nBinaryData = True\nDimSize = 2 2 2\n"
      "ElementType = MET_UCHAR\nElementDataFile = ";
  const std::string nrrd =
      "NRRD0004\ntype: uint8\ndimension: 3\nspace: left-posterior-superior\nsizes: 2 2 2\n"
      "space directions: (1,0,0) (0,1,0) (0,0,1)\nencoding: raw\ndata file: ";
  for (const char* slice : {"slice01.stl", "slice03.stl"})
    write_file(scratch / slice, std::string(4, '\1'));
  for (const auto& [name, opening] : {std::pair{"cube.mhd", metaimage}, {"cube.nhdr", nrrd}}) {
    const std::filesystem::path header = scratch / name;
    for (const char* files : {"LIST\nslice01.stl\nslice03.stl\n", "slice%02d.stl 1 3 2\n"}) {
      SCOPED_TRACE(opening + files);
      write_file(header, opening + files);
      const Surfaces cube = Surfaces::mesh(header);
      EXPECT_NEAR(cube.segments().at(0).volume_mm3.value(), 8, 0.5);
      EXPECT_THROW(cube.save(scratch / "slice03.stl"), std::invalid_argument);
      EXPECT_NO_THROW(cube.save(scratch / "slice02.stl"));
    }
    for (const auto& [files, cause] :
         {std::pair{"LIST\nslice01.stl\nslice04.stl\n", "'slice04.stl', which is missing"},
          {"slice%02d.stl 3 4 1\n", "'slice04.stl', which is missing"},
          {"slice%d%s%s%s%n 1 2 1\n", "expected a name, first, last and step"},
          {"slice%02d.stl 1 3 0\n", "expected a name, first, last and step"},
          {"slice%02d.stl 1 1e10 1\n", "expected a name, first, last and step"}}) {
      write_file(header, opening + files);
      EXPECT_THAT(error_of<InputRefused>([&] { Surfaces::mesh(header); }), HasSubstr(cause));
    }
  }
  write_file(scratch / "cube.mhd", metaimage + "slice%02d.stl 1 1 1\n");
  EXPECT_THAT(error_of<InputRefused>([&] { Surfaces::mesh(scratch / "cube.mhd"); }),
              HasSubstr("1 files of voxels for 2 slices"));
  write_file(scratch / "slice02.stl", std::string(4, '\1'));
  for (const char* files : {"slice%02d.stl 2\n", "slice%.2u.stl 1 5\n", "slice%02d.stl 1 9 1\n",
                            "LIST\nslice01.stl\nslice02.stl\nthe end\n"}) {
    write_file(scratch / "cube.mhd", metaimage + files);
    EXPECT_NO_THROW(Surfaces::mesh(scratch / "cube.mhd")) << files;
  }
}

TEST_F(Library, TwoThreadsMaySaveAtOnce) {
  const Surfaces surfaces = mesh();
  std::thread other([&] { surfaces.save(scratch / "a.dcm"); });
  surfaces.save(scratch / "b.dcm");
  other.join();
  EXPECT_EQ(read_file(scratch / "a.dcm"), read_file(scratch / "b.dcm"));
}

TEST_F(Library, SaysWhatABoxLeavesOutAndGivesAPatchNoBound) {
  const Profile boxed{.base = "nurbs", .parameters = {{"box_mm", {100, -5, -5, 109, 20, 20}}}};
  const Surfaces surfaces = Surfaces::mesh(volume, {.profile = boxed, .labels = labels});
  ASSERT_EQ(surfaces.segments().size(), 1);
  EXPECT_FALSE(surfaces.segments()[0].deviation_mm);
  EXPECT_THAT(surfaces.warnings(), Contains(HasSubstr("outside box_mm; left out")));
  EXPECT_THAT(surfaces.warnings(), Contains(HasSubstr("'Tumour' is not a closed")));
  EXPECT_THAT(error_of<std::invalid_argument>([&] { surfaces.distance_mm("Tumour", "Tumour"); }),
              HasSubstr("'Tumour' is not a closed and sound surface"));
}

TEST_F(Library, WarnsOfABaseThatWasAssigned) {
  MeshingOptions options{.profile = {.base = "smooth"}};
  const auto warns = Contains(HasSubstr("if its base was assigned"));
  EXPECT_THAT(Surfaces::mesh(volume, options).warnings(), ::testing::Not(warns));
  options.profile.base = "faithful";
  EXPECT_THAT(Surfaces::mesh(volume, options).warnings(), warns);
  options = {};
  options.profile.base = "smooth";
  EXPECT_THAT(Surfaces::mesh(volume, options).warnings(), warns);
}

TEST_F(Library, KeepsDetachedVoxelsAndDoesNotMisreadThemByTheLocale) {
  write_file(scratch / "voxels.stl", std::string(8, '\1'));
  write_file(scratch / "cube.mhd",
             "ObjectType = Image\nNDims = 3\nBinaryData = True\nDimSize = 2 2 2\n"
             "Offset = -12.125 0 0\nElementType = MET_UCHAR\nElementDataFile = voxels.stl\n");
  const Surfaces cube = Surfaces::mesh(scratch / "cube.mhd");
  EXPECT_NEAR(cube.segments().at(0).points_lps.at(0)[0], -11.6, 1.6);
  EXPECT_EQ(cube.segments()[0].reaches_edge_of_scan, true);
  EXPECT_THROW(cube.save(scratch / "voxels.stl"), std::invalid_argument);

  struct DecimalComma : std::numpunct<char> {
    char do_decimal_point() const override { return ','; }
  };
  const std::locale before = std::locale::global(std::locale(std::locale(), new DecimalComma));
  EXPECT_THAT(error_of<InputRefused>([&] { Surfaces::mesh(scratch / "cube.mhd"); }),
              HasSubstr("decimal comma"));
  std::locale::global(before);
}

TEST_F(Library, NamesTheCauseOfAFailure) {
  EXPECT_THROW(Surfaces::mesh(volume, {.profile = {.base = "smoth"}}), InvalidProfile);
  EXPECT_THAT(error_of<InputRefused>([&] { Surfaces::mesh(labels); }),
              HasSubstr("dataset.json: it is not a DICOM file"));
  EXPECT_THAT(
      error_of<InputRefused>([&] { Surfaces::mesh(volume, {.reference = scratch / "ct"}); }),
      HasSubstr("ct: there is no such file"));
  EXPECT_THAT(error_of<InputRefused>([&] { Surfaces::mesh(labels, {.labels = labels}); }),
              HasSubstr("are for label volumes"));
  EXPECT_THAT(error_of<InputRefused>([&] { Surfaces::load(volume); }),
              HasSubstr("expected a Surface Segmentation"));
  EXPECT_THAT(error_of<std::invalid_argument>([&] { mesh().save(scratch / "out.vtk"); }),
              HasSubstr("expected .dcm, .stl"));
  EXPECT_THROW(mesh().save(scratch / "no folder/out.stl"), std::system_error);
}

}  // namespace
}  // namespace segsurf::testing

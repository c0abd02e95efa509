// STEP files are read back, and compared with the ellipsoid behind the voxels.

#include "pipeline/formats/step.h"

#include <gtest/gtest.h>

#include <BRepAdaptor_Surface.hxx>
#include <BRepCheck_Analyzer.hxx>
#include <BRepGProp.hxx>
#include <BRep_Tool.hxx>
#include <GProp_GProps.hxx>
#include <STEPControl_Reader.hxx>
#include <TopExp_Explorer.hxx>
#include <TopoDS.hxx>
#include <numbers>

#include "pipeline/base/files.h"
#include "tests/support/scratch.h"
#include "tests/support/shapes.h"

namespace segsurf::testing {
namespace {

class StepFile : public ::testing::Test {
 protected:
  double radius_at(const Vec3& point) const { return (point - centre).cwiseQuotient(radii).norm(); }

  void fit_and_read(const std::map<std::string, std::vector<double>>& parameters) {
    const Mask mask = make_mask({{0, 0, 1}, {47, 47, 48}}, [this](const Voxel& v) {
      return radius_at(Vec3(v.column, v.row, v.plane)) < 1 &&
             radius_at(Vec3(v.column, v.row, v.plane)) >= cavity;
    });
    const MeshedSegment meshed = mesh_with(segmentation_of(unit_grid(48), {mask}),
                                           {.base = "nurbs", .parameters = parameters})[0];
    tessellated = meshed.surfaces[0].measures();
    const Scratch folder;
    text = export_step(std::vector<StepPart>{{name, meshed.splines}});
    EXPECT_NE(text.find("CONFIG_CONTROL_DESIGN"), std::string::npos);
    write_file(folder / "a.step", text);
    STEPControl_Reader reader;
    ASSERT_EQ(reader.ReadFile((folder / "a.step").c_str()), IFSelect_RetDone);
    reader.TransferRoots();
    shape = reader.OneShape();
    EXPECT_TRUE(BRepCheck_Analyzer(shape).IsValid());
  }

  double volume() const {
    GProp_GProps properties;
    BRepGProp::VolumeProperties(shape, properties, 1e-5);
    return properties.Mass();
  }

  Vec3 centre{23.3, 23.6, 24.1};
  Vec3 radii{20, 14, 14};
  double cavity = 0;  ///< Its share of the radii.
  std::string name = "organ";
  std::string text;
  TopoDS_Shape shape;
  Measures tessellated;
};

TEST_F(StepFile, AnOrganIsASolidOfItsVolumeAndShape) {
  fit_and_read({});
  EXPECT_TRUE(TopExp_Explorer(shape, TopAbs_SOLID).More());
  EXPECT_NEAR(volume() / (4 * std::numbers::pi / 3 * radii.prod()), 1, 0.02);
  const BRepAdaptor_Surface surface(TopoDS::Face(TopExp_Explorer(shape, TopAbs_FACE).Current()));
  double squares = 0;
  for (int i = 0; i < 400; ++i) {
    const gp_Pnt p = surface.Value(std::fmod(0.618 * i, 1.0), i / 400.0);
    squares += std::pow(radii.maxCoeff() * (radius_at({p.X(), p.Y(), p.Z()}) - 1), 2);
  }
  EXPECT_LT(std::sqrt(squares / 400), 0.5);
}

TEST_F(StepFile, ANameInAnyScriptIsWrittenInTheStandardsEscapes) {
  name = "ä 肝 𠮷 d'Arc a\\b part<7>";
  fit_and_read({});
  EXPECT_NE(text.find(R"('\X2\00E4\X0\ \X2\809D\X0\ \X4\00020BB7\X0\ d''Arc a\\b part<7>)"),
            std::string::npos);
  EXPECT_EQ(text.find("part<1>"), std::string::npos);
}

TEST_F(StepFile, ASmallCavityIsAVoidInTheSolid) {
  cavity = 0.3;
  fit_and_read({{"fall_back", {0}}});
  EXPECT_NEAR(volume() / (4 * std::numbers::pi / 3 * radii.prod()), 1 - std::pow(cavity, 3), 0.01);
}

TEST_F(StepFile, APatchIsTrimmedToItsData) {
  fit_and_read({{"box_mm", {0, 0, centre.z() + 9, 50, 50, 50}}});
  EXPECT_FALSE(TopExp_Explorer(shape, TopAbs_SOLID).More());
  for (TopExp_Explorer corner(shape, TopAbs_VERTEX); corner.More(); corner.Next()) {
    ASSERT_NEAR(BRep_Tool::Pnt(TopoDS::Vertex(corner.Current())).Z(), centre.z() + 9, 0.6);
  }
  GProp_GProps properties;
  BRepGProp::SurfaceProperties(shape, properties, 1e-4);
  EXPECT_NEAR(properties.Mass() / tessellated.area_mm2, 1, 0.01);
}

TEST_F(StepFile, AControlPointAndItsWeightChangeBothFormsAlike) {
  std::vector<double> volumes;
  for (const std::vector<double>& change :
       {std::vector<double>{0, 0, 0, 1}, {0, 4, 4, 1}, {0, 4, 4, 6}}) {
    fit_and_read({{"control_point.2.3", change}});
    volumes.push_back(volume());
    EXPECT_NEAR(volume() / tessellated.volume_mm3, 1, 0.005);
  }
  EXPECT_GT(std::abs(volumes[1] - volumes[0]), 50);
  EXPECT_GT(std::abs(volumes[2] - volumes[1]), 50);
}

}  // namespace
}  // namespace segsurf::testing

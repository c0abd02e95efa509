// libsegsurf_step.so: see step.h.

#include <sys/mman.h>
#include <unistd.h>

#include <BRepBuilderAPI_MakeEdge.hxx>
#include <BRepBuilderAPI_MakeFace.hxx>
#include <BRepBuilderAPI_MakeSolid.hxx>
#include <BRepCheck_Analyzer.hxx>
#include <BRepLib.hxx>
#include <BRep_Builder.hxx>
#include <GCE2d_MakeSegment.hxx>
#include <Geom_BSplineSurface.hxx>
#include <Interface_Static.hxx>
#include <Message.hxx>
#include <Message_PrinterOStream.hxx>
#include <STEPControl_Reader.hxx>
#include <STEPControl_Writer.hxx>
#include <TopExp_Explorer.hxx>
#include <fstream>
#include <memory>
#include <stdexcept>

#include "pipeline/formats/step.h"

namespace segsurf {
namespace {

constexpr double kToleranceMm = 1e-5;

void require(bool holds, const std::string& fault) {
  if (!holds) throw std::runtime_error("cannot write STEP: " + fault);
}

Handle(Geom_BSplineSurface) to_surface(const Nurbs& nurbs) {
  TColgp_Array2OfPnt poles(1, nurbs.columns(), 1, nurbs.rows());
  TColStd_Array2OfReal weights(1, nurbs.columns(), 1, nurbs.rows());
  for (int i = 0; i < std::ssize(nurbs.controls); ++i) {
    const Eigen::Vector4d& control = nurbs.controls[i];
    poles(1 + i % nurbs.columns(), 1 + i / nurbs.columns()) =
        gp_Pnt(control.x(), control.y(), control.z());
    weights(1 + i % nurbs.columns(), 1 + i / nurbs.columns()) = control.w();
  }
  const auto knots = [](int spans) {
    TColStd_Array1OfReal values(0, spans);
    for (int i = 0; i <= spans; ++i) values(i) = static_cast<double>(i) / spans;
    return values;
  };
  const auto multiplicities = [](int spans, bool periodic) {
    TColStd_Array1OfInteger values(0, spans);
    for (int i = 0; i <= spans; ++i) values(i) = !periodic && i % spans == 0 ? 4 : 1;
    return values;
  };
  const auto [across, down] = nurbs.spans;
  return new Geom_BSplineSurface(poles, weights, knots(across), knots(down),
                                 multiplicities(across, nurbs.closed), multiplicities(down, false),
                                 3, 3, nurbs.closed, false);
}

TopoDS_Shell to_shell(const Nurbs& nurbs) {
  const BRep_Builder builder;
  TopoDS_Shell shell;
  builder.MakeShell(shell);
  builder.Add(shell, BRepBuilderAPI_MakeFace(to_surface(nurbs), kToleranceMm).Face());
  shell.Closed(true);
  return shell;
}

/// Of the first surface, with the cavities that follow it.
TopoDS_Shape to_solid(std::span<const Nurbs> surfaces) {
  BRepBuilderAPI_MakeSolid solid(to_shell(surfaces.front()));
  for (std::size_t i = 1; i < surfaces.size() && surfaces[i].cavity; ++i) {
    TopoDS_Shell wall = to_shell(surfaces[i]);
    wall.Reverse();
    solid.Add(wall);
  }
  return solid.Solid();
}

TopoDS_Shape to_face(const Nurbs& nurbs) {
  const Handle(Geom_BSplineSurface) surface = to_surface(nurbs);
  const BRep_Builder builder;
  TopoDS_Face face;
  builder.MakeFace(face, surface, kToleranceMm);
  for (const std::vector<Vec2>& border : nurbs.borders) {
    std::vector<TopoDS_Vertex> corners(border.size());
    for (std::size_t i = 0; i < border.size(); ++i)
      builder.MakeVertex(corners[i], surface->Value(border[i].x(), border[i].y()), kToleranceMm);
    TopoDS_Wire wire;
    builder.MakeWire(wire);
    for (std::size_t i = 0; i < border.size(); ++i) {
      const std::size_t next = (i + 1) % border.size();
      const Handle(Geom2d_TrimmedCurve) line = GCE2d_MakeSegment(
          gp_Pnt2d(border[i].x(), border[i].y()), gp_Pnt2d(border[next].x(), border[next].y()));
      builder.Add(wire, BRepBuilderAPI_MakeEdge(line, surface, corners[i], corners[next],
                                                line->FirstParameter(), line->LastParameter())
                            .Edge());
    }
    builder.Add(face, wire);
  }
  BRepLib::BuildCurves3d(face, kToleranceMm);
  return face;
}

int count_shapes(const TopoDS_Shape& shape, TopAbs_ShapeEnum kind) {
  int found = 0;
  for (TopExp_Explorer each(shape, kind); each.More(); each.Next()) ++found;
  return found;
}

void write_and_check(std::span<const StepPart> parts, const std::string& path) {
  STEPControl_Writer writer;
  Interface_Static::SetCVal("write.step.schema", "AP203");
  writer.Model(true);
  int solids = 0;
  int faces = 0;
  for (const StepPart& part : parts) {
    Interface_Static::SetCVal("write.step.product.name", part.name.c_str());
    for (std::span<const Nurbs> rest = part.surfaces; !rest.empty(); rest = rest.subspan(1)) {
      const Nurbs& nurbs = rest.front();
      ++faces;
      if (nurbs.cavity) continue;
      require(writer.Transfer(nurbs.closed ? to_solid(rest) : to_face(nurbs), STEPControl_AsIs) ==
                  IFSelect_RetDone,
              part.name + " was not taken");
      solids += nurbs.closed ? 1 : 0;
    }
  }
  require(writer.Write(path.c_str()) == IFSelect_RetDone, "Open CASCADE failed");
  STEPControl_Reader reader;
  require(reader.ReadFile(path.c_str()) == IFSelect_RetDone && reader.TransferRoots() > 0,
          "it cannot be read back");
  const TopoDS_Shape shape = reader.OneShape();
  require(count_shapes(shape, TopAbs_SOLID) == solids &&
              count_shapes(shape, TopAbs_FACE) >= faces && BRepCheck_Analyzer(shape).IsValid(),
          "it reads back as an invalid shape");
}

}  // namespace

void segsurf_write_step(std::span<const StepPart> parts, std::string& text) try {
  Message::DefaultMessenger()->RemovePrinters(STANDARD_TYPE(Message_PrinterOStream));
  // This version writes only to a named file.
  const int file = memfd_create("step", MFD_CLOEXEC);
  require(file >= 0, "there is no memory for it");
  const std::shared_ptr<void> on_exit(nullptr, [file](void*) { close(file); });
  const std::string path = "/proc/self/fd/" + std::to_string(file);
  write_and_check(parts, path);
  std::getline(std::ifstream(path), text, '\0');
} catch (const Standard_Failure& failure) {
  require(false, failure.GetMessageString());
}

}  // namespace segsurf

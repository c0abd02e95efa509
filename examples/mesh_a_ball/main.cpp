// Meshes a ball of voxels, and writes it as a Surface Segmentation: mesh_a_ball OUTPUT.dcm

#include <dcmtk/dcmdata/dcdatset.h>

#include <iostream>

#include "dicom/core/dcmtk.h"
#include "dicom/core/encode.h"
#include "dicom/input/volume_source.h"
#include "dicom/output/surface_writer.h"
#include "pipeline/base/files.h"
#include "pipeline/methods/methods.h"

using namespace segsurf;

int main(int argc, char** argv) try {
  if (argc != 2) throw std::runtime_error("usage: mesh_a_ball OUTPUT.dcm");
  dicom::initialise();

  // Planes count from 1.
  const Grid grid = make_regular_grid({32, 32, 32}, {1, 1, 1}, {0, 0, 0});
  const Mask ball = make_mask({{0, 0, 1}, {31, 31, 32}}, [&grid](const Voxel& voxel) {
    return (grid.centre_lps(voxel) - Vec3(15.5, 15.5, 15.5)).norm() < 10;
  });
  dicom::Source source = dicom::make_source(grid, {{1, ball, {.label = "Ball"}}}, {}, nullptr);

  StageClock clock;
  const auto meshed = mesh_segmentation(source.segmentation, Profile(), clock);
  const auto dataset = dicom::make_surface_segmentation(source, meshed, {source.content_digest()});
  write_file(argv[1], dicom::encode_file(*dataset));
  std::cout << meshed[0].surfaces[0].measures().volume_mm3 << " mm3\n";
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 1;
}

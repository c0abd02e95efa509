// Meshes a segmentation, and prints each segment's volume: convert_a_file INPUT OUTPUT

#include <segsurf.h>

#include <iostream>

int main(int argc, char** argv) try {
  if (argc != 3) throw std::runtime_error("usage: convert_a_file INPUT OUTPUT");

  const auto surfaces = segsurf::Surfaces::mesh(argv[1]);
  surfaces.save(argv[2]);
  for (const auto& warning : surfaces.warnings()) std::cerr << "warning: " << warning << '\n';
  for (const auto& segment : surfaces.segments())
    std::cout << segment.label << ": " << segment.volume_mm3.value() << " mm3\n";
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 1;
}

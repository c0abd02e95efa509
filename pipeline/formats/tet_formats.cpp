#include "pipeline/formats/tet_formats.h"

#include <fmt/format.h>

#include <iterator>

#include "pipeline/formats/file_text.h"

namespace segsurf {
namespace {

using RegionNames = std::map<int, std::string>;

/// Only the named regions, one after the other, and only the points that they use.
TetMesh named_part(const TetMesh& mesh, const RegionNames& names) {
  std::map<int, std::vector<std::size_t>> by_region;
  for (std::size_t i = 0; i < mesh.cells.size(); ++i) {
    if (names.contains(mesh.regions[i])) by_region[mesh.regions[i]].push_back(i);
  }
  TetMesh part;
  std::vector<std::uint32_t> numbers(mesh.points_lps.size(), UINT32_MAX);
  for (const auto& [region, cells] : by_region) {
    for (const std::size_t cell : cells) {
      part.regions.push_back(region);
      for (std::uint32_t& corner : part.cells.emplace_back(mesh.cells[cell])) {
        if (numbers[corner] == UINT32_MAX) {
          numbers[corner] = part.points_lps.size();
          part.points_lps.push_back(mesh.points_lps[corner]);
        }
        corner = numbers[corner];
      }
    }
  }
  return part;
}

std::string write_vtu(const TetMesh& mesh) {
  std::string text = fmt::format(
      "<?xml version=\"1.0\"?>\n<VTKFile type=\"UnstructuredGrid\" "
      "version=\"0.1\">\n<UnstructuredGrid>\n"
      "<Piece NumberOfPoints=\"{}\" NumberOfCells=\"{}\">\n",
      mesh.points_lps.size(), mesh.cells.size());
  const auto array = [&text](const char* attributes, std::size_t count, const auto& row) {
    text += fmt::format("<DataArray {} format=\"ascii\">\n", attributes);
    for (std::size_t i = 0; i < count; ++i)
      fmt::format_to(std::back_inserter(text), "{}\n", row(i));
    text += "</DataArray>\n";
  };
  text += "<Points>\n";
  array(R"(type="Float64" NumberOfComponents="3")", mesh.points_lps.size(), [&](std::size_t i) {
    return fmt::join(mesh.points_lps[i].data(), mesh.points_lps[i].data() + 3, " ");
  });
  text += "</Points>\n<Cells>\n";
  array(R"(type="Int64" Name="connectivity")", mesh.cells.size(),
        [&](std::size_t i) { return fmt::join(mesh.cells[i], " "); });
  array(R"(type="Int64" Name="offsets")", mesh.cells.size(),
        [](std::size_t i) { return 4 * (i + 1); });
  array(R"(type="UInt8" Name="types")", mesh.cells.size(), [](std::size_t /*i*/) { return 10; });
  text += "</Cells>\n<CellData Scalars=\"region\">\n";
  array(R"(type="Int32" Name="region")", mesh.cells.size(),
        [&](std::size_t i) { return mesh.regions[i]; });
  return text + "</CellData>\n</Piece>\n</UnstructuredGrid>\n</VTKFile>\n";
}

std::string write_msh(const TetMesh& mesh, const RegionNames& names) {
  std::string text =
      fmt::format("$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$PhysicalNames\n{}\n", names.size());
  const auto out = std::back_inserter(text);
  for (const auto& [region, name] : names)
    fmt::format_to(out, "3 {} \"{}\"\n", region, single_word(name));
  fmt::format_to(out, "$EndPhysicalNames\n$Nodes\n{}\n", mesh.points_lps.size());
  std::size_t number = 0;
  for (const Vec3& p : mesh.points_lps)
    fmt::format_to(out, "{} {} {} {}\n", ++number, p.x(), p.y(), p.z());
  fmt::format_to(out, "$EndNodes\n$Elements\n{}\n", mesh.cells.size());
  for (std::size_t i = 0; i < mesh.cells.size(); ++i) {
    const auto [a, b, c, d] = mesh.cells[i];
    fmt::format_to(out, "{0} 4 2 {1} {1} {2} {3} {4} {5}\n", i + 1, mesh.regions[i], a + 1, b + 1,
                   c + 1, d + 1);
  }
  return text + "$EndElements\n";
}

std::string write_inp(const TetMesh& mesh, const RegionNames& names) {
  std::string text = "*HEADING\nsegsurf, LPS, mm\n*NODE\n";
  const auto out = std::back_inserter(text);
  std::size_t number = 0;
  // CalculiX reads 20 characters of a number.
  for (const Vec3& p : mesh.points_lps)
    fmt::format_to(out, "{}, {:.12g}, {:.12g}, {:.12g}\n", ++number, p.x(), p.y(), p.z());
  for (std::size_t i = 0; i < mesh.cells.size(); ++i) {
    if (i == 0 || mesh.regions[i] != mesh.regions[i - 1]) {
      // Abaqus takes names of up to 80 ASCII characters.
      fmt::format_to(out, "*ELEMENT, TYPE=C3D4, ELSET=S{:.79}\n",
                     ascii_word(names.at(mesh.regions[i])));
    }
    const auto [a, b, c, d] = mesh.cells[i];
    fmt::format_to(out, "{}, {}, {}, {}, {}\n", i + 1, a + 1, b + 1, c + 1, d + 1);
  }
  return text;
}

}  // namespace

bool is_tet_format(std::string_view extension) {
  return extension == "vtu" || extension == "msh" || extension == "inp";
}

std::string export_cells(const TetMesh& mesh, const std::map<int, std::string>& names,
                         std::string_view extension) {
  const TetMesh part = named_part(mesh, names);
  if (extension == "vtu") return write_vtu(part);
  return extension == "msh" ? write_msh(part, names) : write_inp(part, names);
}

}  // namespace segsurf

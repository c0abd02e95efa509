#include <fmt/format.h>

#include "pipeline/base/binary_fields.h"
#include "pipeline/base/errors.h"
#include "pipeline/base/text.h"
#include "pipeline/formats/mesh_file.h"

namespace segsurf {
namespace {

constexpr std::size_t kStlHeaderBytes = 84;
constexpr std::size_t kStlFacetBytes = 50;

void join_last_three_points(Mesh& mesh) {
  const auto count = static_cast<std::uint32_t>(mesh.points_lps.size());
  mesh.triangles.push_back({count - 3, count - 2, count - 1});
}

Mesh parse_binary_stl(const BinaryFields& fields, std::size_t facets) {
  Mesh mesh;
  for (std::size_t facet = 0; facet < facets; ++facet) {
    const std::size_t start = kStlHeaderBytes + facet * kStlFacetBytes;
    for (std::size_t x = 3; x < 12; x += 3) {  // The normal comes first.
      add_mesh_point({fields.get<float>(start, x), fields.get<float>(start, x + 1),
                      fields.get<float>(start, x + 2)},
                     mesh);
    }
    join_last_three_points(mesh);
  }
  return mesh;
}

Mesh parse_text_stl(std::string_view text) {
  Mesh mesh;
  bool is_in_solid = false;
  for (std::string word; !(word = to_lower_ascii(take_word(text))).empty();) {
    if (word == "solid" || word == "endsolid") {
      is_in_solid = word == "solid";
      text.remove_prefix(std::min(text.size(), text.find_first_of("\r\n")));  // Its name.
    } else if (word == "vertex") {
      Vec3 point;
      for (double& part : point) part = parse_number(take_word(text)).value_or(NAN);
      if (point.hasNaN())
        throw InputRefused("it is truncated, or a vertex lacks its three numbers");
      add_mesh_point(point, mesh);
    } else if (word == "endloop") {
      if (mesh.points_lps.size() != 3 * mesh.triangles.size() + 3)
        throw InputRefused("a facet does not have three vertices");
      join_last_three_points(mesh);
    }
  }
  if (is_in_solid || mesh.points_lps.size() != 3 * mesh.triangles.size())
    throw InputRefused("it is truncated: 'endsolid' or 'endloop' is missing");
  return mesh;
}

}  // namespace

Mesh parse_stl(std::string_view bytes) {
  const BinaryFields fields(bytes, std::endian::little);
  const std::size_t facets = fields.get<std::uint32_t>(80);
  const std::size_t promised = kStlHeaderBytes + facets * kStlFacetBytes;
  // A binary file's header may begin with "solid" too, but text never has a zero in its count.
  std::string_view rest = bytes;
  const bool is_text = to_lower_ascii(take_word(rest)).starts_with("solid") &&
                       bytes.substr(0, kStlHeaderBytes).find('\0') == std::string_view::npos;
  if (is_text && bytes.size() != promised) return parse_text_stl(bytes);
  if (bytes.size() < promised || bytes.size() >= promised + kStlFacetBytes) {
    throw InputRefused(
        fmt::format("it is truncated, or no STL file: it has {} bytes, and its header promises {}",
                    bytes.size(), promised));
  }
  return parse_binary_stl(fields, facets);
}

}  // namespace segsurf

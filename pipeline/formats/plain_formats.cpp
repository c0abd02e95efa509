// STL, OBJ with MTL, and PLY. 3D Slicer reads "SPACE=LPS" in each one's header.

#include <fmt/format.h>

#include <iterator>

#include "pipeline/base/text.h"
#include "pipeline/formats/file_text.h"
#include "pipeline/formats/writers.h"

namespace segsurf {
namespace {

constexpr std::string_view kHeader = "segsurf SPACE=LPS UNITS=mm";

std::uint32_t count_triangles(std::span<const Part> parts) {
  std::size_t count = 0;
  for (const Part& part : parts) count += part.mesh.triangles.size();
  return static_cast<std::uint32_t>(count);
}

/// Many readers take the first "end_header" for the end of the header, even in a comment.
std::string ply_name(std::size_t index, std::string_view label) {
  constexpr std::string_view kEnd = "end_header";
  std::string name = part_name(index, label);
  for (auto at = name.find(kEnd); at != std::string::npos; at = name.find(kEnd))
    name.replace(at, kEnd.size(), "end-header");
  return name;
}

}  // namespace

std::string write_stl(std::span<const Part> parts, StlColours colours) {
  std::string bytes(kHeader);
  if (parts.size() > 1 && !parts.front().warning.empty()) bytes += " " + parts.front().warning;
  if (parts.size() == 1) bytes += " " + plain_text(first_bytes(parts.front().label, 52));
  bytes.resize(80, ' ');
  append_bytes(bytes, count_triangles(parts));
  for (const Part& part : parts) {
    const auto [red, green, blue] = rgb_bytes(part.colour);
    const auto word = static_cast<std::uint16_t>(
        colours == StlColours::none ? 0
                                    : 0x8000U | (red / 8U) << 10U | (green / 8U) << 5U | blue / 8U);
    const auto& points = part.mesh.points_lps;
    for (const auto& [a, b, c] : part.mesh.triangles) {
      append_bytes(bytes, std::array<Vec3f, 4>{
                              (points[b] - points[a]).cross(points[c] - points[a]).normalized(),
                              points[a], points[b], points[c]});
      append_bytes(bytes, word);
    }
  }
  return bytes;
}

std::string write_obj(std::span<const Part> parts, std::string_view material_library) {
  std::string text = fmt::format("# {}\nmtllib {}\n", kHeader, material_library);
  const auto out = std::back_inserter(text);
  std::size_t first_point = 1;
  std::size_t first_normal = 1;
  for (std::size_t i = 0; i < parts.size(); ++i) {
    const Mesh& mesh = parts[i].mesh;
    fmt::format_to(out, "o {0}\ng {0}\nusemtl {0}\n", part_name(i, parts[i].label));
    for (const Vec3f& p : mesh.points_lps) fmt::format_to(out, "v {} {} {}\n", p.x(), p.y(), p.z());
    for (const Vec3f& n : mesh.normals)
      fmt::format_to(out, "vn {:.4f} {:.4f} {:.4f}\n", n.x(), n.y(), n.z());
    for (const Triangle& triangle : mesh.triangles) {
      text += 'f';
      for (const std::uint32_t point : triangle) {
        fmt::format_to(out, " {}", first_point + point);
        if (!mesh.normals.empty()) fmt::format_to(out, "//{}", first_normal + point);
      }
      text += '\n';
    }
    first_point += mesh.points_lps.size();
    first_normal += mesh.normals.size();
  }
  return text;
}

std::string write_mtl(std::span<const Part> parts) {
  std::string text;
  for (std::size_t i = 0; i < parts.size(); ++i) {
    text += fmt::format("newmtl {}\nKd {:.4f}\nd 1\nillum 1\n", part_name(i, parts[i].label),
                        fmt::join(to_rgb(parts[i].colour), " "));
  }
  return text;
}

std::string write_ply(std::span<const Part> parts) {
  std::string bytes = fmt::format("ply\nformat binary_little_endian 1.0\ncomment {}\n", kHeader);
  std::size_t points = 0;
  for (std::size_t i = 0; i < parts.size(); ++i) {
    bytes += fmt::format("comment segment {} {}\n", i + 1, ply_name(i, parts[i].label));
    points += parts[i].mesh.points_lps.size();
  }
  bytes += fmt::format(
      "element vertex {}\nproperty float x\nproperty float y\nproperty float z\n"
      "property uchar red\nproperty uchar green\nproperty uchar blue\nproperty ushort segment\n"
      "element face {}\nproperty list uchar uint vertex_indices\nend_header\n",
      points, count_triangles(parts));
  for (std::size_t i = 0; i < parts.size(); ++i) {
    const auto rgb = rgb_bytes(parts[i].colour);
    for (const Vec3f& point : parts[i].mesh.points_lps) {
      append_bytes(bytes, point);
      append_bytes(bytes, rgb);
      append_bytes(bytes, static_cast<std::uint16_t>(i + 1));
    }
  }
  std::uint32_t first = 0;
  for (const Part& part : parts) {
    for (const auto& [a, b, c] : part.mesh.triangles) {
      bytes += '\3';
      append_bytes(bytes, Triangle{first + a, first + b, first + c});
    }
    first += part.mesh.points_lps.size();
  }
  return bytes;
}

}  // namespace segsurf

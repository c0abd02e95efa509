#include <fmt/format.h>

#include <iterator>

#include "pipeline/base/text.h"
#include "pipeline/formats/writers.h"
#include "pipeline/formats/zip_file.h"

namespace segsurf {
namespace {

constexpr std::string_view kDeclaration = "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n";

std::string xml_text(std::string_view text) {
  std::string escaped;
  for (const char c : printable(text)) {
    escaped += std::string_view("<>&\"'").find(c) == std::string_view::npos
                   ? std::string(1, c)
                   : fmt::format("&#{};", int{c});
  }
  return escaped;
}

/// The parts are components of one object, so that a slicer keeps them together as they lie.
std::string model_xml(std::span<const Part> parts) {
  std::string xml(kDeclaration);
  const auto out = std::back_inserter(xml);
  xml +=
      R"(<model unit="millimeter" xmlns="http://schemas.microsoft.com/3dmanufacturing/core/2015/02">)"
      R"(<metadata name="Application">segsurf</metadata><resources><basematerials id="1">)";
  for (const Part& part : parts) {
    fmt::format_to(out, R"(<base name="{}" displaycolor="#{:02X}"/>)", xml_text(part.label),
                   fmt::join(rgb_bytes(part.colour), ""));
  }
  xml += "</basematerials>\n";
  for (std::size_t i = 0; i < parts.size(); ++i) {
    fmt::format_to(out,
                   R"(<object id="{}" type="model" name="{}" pid="1" pindex="{}"><mesh><vertices>)",
                   i + 2, xml_text(parts[i].label), i);
    for (const Vec3f& p : parts[i].mesh.points_lps)
      fmt::format_to(out, "<vertex x=\"{}\" y=\"{}\" z=\"{}\"/>\n", p.x(), p.y(), p.z());
    xml += "</vertices><triangles>";
    for (const auto& [a, b, c] : parts[i].mesh.triangles)
      fmt::format_to(out, "<triangle v1=\"{}\" v2=\"{}\" v3=\"{}\"/>\n", a, b, c);
    xml += "</triangles></mesh></object>\n";
  }
  fmt::format_to(out, R"(<object id="{}" type="model" name="Segments"><components>)",
                 parts.size() + 2);
  for (std::size_t i = 0; i < parts.size(); ++i)
    fmt::format_to(out, R"(<component objectid="{}"/>)", i + 2);
  fmt::format_to(
      out, R"(</components></object></resources><build><item objectid="{}"/></build></model>)",
      parts.size() + 2);
  return xml;
}

}  // namespace

std::string write_3mf(std::span<const Part> parts) {
  const std::array<NamedFile, 3> files{{
      {"[Content_Types].xml",
       std::string(kDeclaration) +
           R"(<Types xmlns="http://schemas.openxmlformats.org/package/2006/content-types">)"
           R"(<Default Extension="rels" ContentType="application/vnd.openxmlformats-package.relationships+xml"/>)"
           R"(<Default Extension="model" ContentType="application/vnd.ms-package.3dmanufacturing-3dmodel+xml"/></Types>)"},
      {"_rels/.rels",
       std::string(kDeclaration) +
           R"(<Relationships xmlns="http://schemas.openxmlformats.org/package/2006/relationships">)"
           R"(<Relationship Id="model" Target="/3D/3dmodel.model" )"
           R"(Type="http://schemas.microsoft.com/3dmanufacturing/2013/01/3dmodel"/></Relationships>)"},
      {"3D/3dmodel.model", model_xml(parts)},
  }};
  return zip_files(files);
}

}  // namespace segsurf

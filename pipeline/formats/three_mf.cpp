// PrusaSlicer makes a separate object of each component, and drops each on the bed by itself. So
// the closed parts are ranges of triangles in one mesh, and a file of PrusaSlicer's own names them.

#include <fmt/format.h>

#include <iterator>

#include "pipeline/formats/closed_form.h"
#include "pipeline/formats/file_text.h"
#include "pipeline/formats/writers.h"
#include "pipeline/formats/zip_file.h"

namespace segsurf {
namespace {

constexpr std::string_view kDeclaration = "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n";
/// Resources are numbered from 1: the colours, and then the objects.
constexpr std::size_t kFirstObjectId = 2;

struct PartMesh {
  std::size_t part = 0;  ///< Also the index of its colour.
  Mesh mesh;
};

struct Layout {
  /// Together they are the first object, of the type "model", which promises a closed mesh.
  std::vector<PartMesh> closed;
  /// Each is an object of the type "surface".
  std::vector<PartMesh> patches;
};

Layout lay_out(std::span<const Part> parts) {
  Layout layout;
  for (std::size_t i = 0; i < parts.size(); ++i) {
    if (parts[i].mesh.triangles.empty()) continue;
    if (std::optional<Mesh> closed = closed_form(parts[i].mesh)) {
      layout.closed.push_back({i, std::move(*closed)});
    } else {
      layout.patches.push_back({i, parts[i].mesh});
    }
  }
  return layout;
}

std::string object_name(std::span<const Part> parts, std::span<const PartMesh> members) {
  return members.size() == 1 ? xml_text(parts[members.front().part].label) : "Segments";
}

void append_object(std::size_t id, std::string_view type, std::span<const Part> parts,
                   std::span<const PartMesh> members, std::string& xml) {
  const auto out = std::back_inserter(xml);
  fmt::format_to(out, R"(<object id="{}" type="{}" name="{}" pid="1" pindex="{}"><mesh><vertices>)",
                 id, type, object_name(parts, members), members.front().part);
  for (const PartMesh& member : members) {
    for (const Vec3f& p : member.mesh.points_lps)
      fmt::format_to(out, "<vertex x=\"{}\" y=\"{}\" z=\"{}\"/>\n", p.x(), p.y(), p.z());
  }
  xml += "</vertices><triangles>";
  std::size_t first = 0;
  for (const PartMesh& member : members) {
    for (const auto& [a, b, c] : member.mesh.triangles) {
      fmt::format_to(out, "<triangle v1=\"{}\" v2=\"{}\" v3=\"{}\" pid=\"1\" p1=\"{}\"/>\n",
                     first + a, first + b, first + c, member.part);
    }
    first += member.mesh.points_lps.size();
  }
  xml += "</triangles></mesh></object>\n";
}

std::string model_xml(std::span<const Part> parts, const Layout& layout) {
  std::string xml(kDeclaration);
  const auto out = std::back_inserter(xml);
  xml +=
      R"(<model unit="millimeter" xmlns="http://schemas.microsoft.com/3dmanufacturing/core/2015/02" )"
      R"(xmlns:m="http://schemas.microsoft.com/3dmanufacturing/material/2015/02">)"
      R"(<metadata name="Application">segsurf</metadata><resources><m:colorgroup id="1">)";
  for (const Part& part : parts)
    fmt::format_to(out, R"(<m:color color="#{:02X}"/>)", fmt::join(rgb_bytes(part.colour), ""));
  xml += "</m:colorgroup>\n";
  std::size_t next_id = kFirstObjectId;
  if (!layout.closed.empty()) append_object(next_id++, "model", parts, layout.closed, xml);
  for (const PartMesh& patch : layout.patches)
    append_object(next_id++, "surface", parts, {&patch, 1}, xml);
  xml += "</resources><build>";
  for (std::size_t id = kFirstObjectId; id < next_id; ++id)
    fmt::format_to(out, R"(<item objectid="{}"/>)", id);
  xml += "</build></model>";
  return xml;
}

std::string slicer_xml(std::span<const Part> parts, const Layout& layout) {
  std::string xml(kDeclaration);
  if (layout.closed.empty()) return xml + "<config/>\n";
  const auto out = std::back_inserter(xml);
  fmt::format_to(out, R"(<config><object id="{}"><metadata type="object" key="name" value="{}"/>)",
                 kFirstObjectId, object_name(parts, layout.closed));
  std::size_t first = 0;
  for (const PartMesh& member : layout.closed) {
    const std::size_t end = first + member.mesh.triangles.size();
    fmt::format_to(out,
                   "\n"
                   R"(<volume firstid="{}" lastid="{}">)"
                   R"(<metadata type="volume" key="name" value="{}"/>)"
                   R"(<metadata type="volume" key="volume_type" value="ModelPart"/></volume>)",
                   first, end - 1, xml_text(parts[member.part].label));
    first = end;
  }
  return xml + "\n</object></config>\n";
}

}  // namespace

std::string write_3mf(std::span<const Part> parts) {
  const Layout layout = lay_out(parts);
  const std::array<NamedFile, 4> files{{
      {"[Content_Types].xml",
       std::string(kDeclaration) +
           R"(<Types xmlns="http://schemas.openxmlformats.org/package/2006/content-types">)"
           R"(<Default Extension="rels" ContentType="application/vnd.openxmlformats-package.relationships+xml"/>)"
           R"(<Default Extension="config" ContentType="application/xml"/>)"
           R"(<Default Extension="model" ContentType="application/vnd.ms-package.3dmanufacturing-3dmodel+xml"/></Types>)"},
      {"_rels/.rels",
       std::string(kDeclaration) +
           R"(<Relationships xmlns="http://schemas.openxmlformats.org/package/2006/relationships">)"
           R"(<Relationship Id="model" Target="/3D/3dmodel.model" )"
           R"(Type="http://schemas.microsoft.com/3dmanufacturing/2013/01/3dmodel"/></Relationships>)"},
      {"3D/3dmodel.model", model_xml(parts, layout)},
      {"Metadata/Slic3r_PE_model.config", slicer_xml(parts, layout)},
  }};
  return zip_files(files);
}

}  // namespace segsurf

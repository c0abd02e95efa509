#include <nlohmann/json.hpp>

#include "pipeline/formats/closed_form.h"
#include "pipeline/formats/file_text.h"
#include "pipeline/formats/writers.h"

namespace segsurf {
namespace {

using nlohmann::json;

constexpr int kFloat = 5126;
constexpr int kUnsignedInt = 5125;
constexpr int kVertexBuffer = 34962;
constexpr int kIndexBuffer = 34963;

class GlbWriter {
 public:
  void add(const Part& part) {
    json attributes{{"POSITION", add_vectors(part.mesh.points_lps, 1e-3F)}};
    if (!part.mesh.normals.empty()) attributes["NORMAL"] = add_vectors(part.mesh.normals, 1);
    const std::size_t start = binary_.size();
    for (const Triangle& triangle : part.mesh.triangles) append_bytes(binary_, triangle);
    const std::size_t indices = add_accessor(start, kIndexBuffer,
                                             {{"componentType", kUnsignedInt},
                                              {"type", "SCALAR"},
                                              {"count", 3 * part.mesh.triangles.size()}});

    const std::size_t index = root_["meshes"].size();
    const std::string name = plain_text(part.label);
    const Rgb rgb = to_rgb(part.colour);
    root_["materials"].push_back(
        {{"name", name},
         {"pbrMetallicRoughness",
          {{"baseColorFactor", {to_linear(rgb[0]), to_linear(rgb[1]), to_linear(rgb[2]), 1}},
           {"metallicFactor", 0},
           {"roughnessFactor", 0.6}}}});
    // Viewers draw only the front of a triangle, which is all that shows of a closed surface.
    if (!closed_form(part.mesh)) root_["materials"].back()["doubleSided"] = true;
    const json primitive{{"attributes", attributes}, {"indices", indices}, {"material", index}};
    root_["meshes"].push_back({{"name", name}, {"primitives", json::array({primitive})}});
    root_["nodes"].push_back({{"name", name}, {"mesh", index}});
    root_["scenes"][0]["nodes"].push_back(index);
  }

  std::string finish() {
    root_["buffers"][0]["byteLength"] = binary_.size();
    std::string text = root_.dump();
    text.resize((text.size() + 3) / 4 * 4, ' ');
    std::string bytes = "glTF";
    const auto add_word = [&](std::size_t value) {
      append_bytes(bytes, static_cast<std::uint32_t>(value));
    };
    add_word(2);
    add_word(28 + text.size() + binary_.size());
    add_word(text.size());
    bytes += "JSON" + text;
    add_word(binary_.size());
    bytes.append("BIN", 4);
    return bytes += binary_;
  }

 private:
  std::size_t add_vectors(std::span<const Vec3f> vectors_lps, float scale) {
    const std::size_t start = binary_.size();
    Eigen::AlignedBox3f box;
    for (const Vec3f& lps : vectors_lps) {
      const Vec3f turned = scale * Vec3f(lps.x(), lps.z(), -lps.y());
      box.extend(turned);
      append_bytes(binary_, turned);
    }
    return add_accessor(start, kVertexBuffer,
                        {{"componentType", kFloat},
                         {"type", "VEC3"},
                         {"count", vectors_lps.size()},
                         {"min", {box.min().x(), box.min().y(), box.min().z()}},
                         {"max", {box.max().x(), box.max().y(), box.max().z()}}});
  }

  std::size_t add_accessor(std::size_t start, int target, json accessor) {
    const std::size_t index = root_["accessors"].size();
    root_["bufferViews"].push_back({{"buffer", 0},
                                    {"byteOffset", start},
                                    {"byteLength", binary_.size() - start},
                                    {"target", target}});
    accessor["bufferView"] = index;
    root_["accessors"].push_back(std::move(accessor));
    return index;
  }

  json root_{{"asset", {{"version", "2.0"}, {"generator", "segsurf"}}}, {"scene", 0}};
  std::string binary_;
};

}  // namespace

std::string write_glb(std::span<const Part> parts) {
  GlbWriter writer;
  for (const Part& part : parts) writer.add(part);
  return writer.finish();
}

}  // namespace segsurf

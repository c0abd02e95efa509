#include "pipeline/formats/model.h"

#include <fmt/format.h>

#include <algorithm>
#include <stdexcept>

#include "pipeline/base/text.h"
#include "pipeline/formats/file_text.h"
#include "pipeline/formats/mesh_formats.h"

namespace segsurf {
namespace {

const MeshFormatRow& row_of(MeshFormat format) {
  const auto place = static_cast<std::size_t>(format);
  if (place >= mesh_formats().size()) throw std::out_of_range("there is no such mesh format");
  return mesh_formats()[place];
}

}  // namespace

std::optional<MeshFormat> find_mesh_format(std::string_view extension) {
  const auto formats = mesh_formats();
  const auto found =
      std::ranges::find(formats, to_lower_ascii(extension), &MeshFormatRow::extension);
  if (found == formats.end()) return {};
  return static_cast<MeshFormat>(found - formats.begin());
}

std::string_view extension_of(MeshFormat format) {
  return row_of(format).extension;
}

std::string part_name(std::size_t index, std::string_view label) {
  const std::string word = single_word(first_bytes(label, 80));
  return fmt::format("{:02}_{}", index + 1, word.empty() ? "segment" : word);
}

std::vector<NamedFile> export_model(std::span<const Part> parts, MeshFormat format,
                                    const std::string& name) {
  return row_of(format).write(parts, name);
}

}  // namespace segsurf

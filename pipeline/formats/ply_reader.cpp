#include <fmt/format.h>

#include <map>

#include "pipeline/base/binary_fields.h"
#include "pipeline/base/errors.h"
#include "pipeline/base/text.h"
#include "pipeline/formats/mesh_file.h"
#include "pipeline/formats/volume_file.h"
#include "pipeline/mesh/polygon.h"

namespace segsurf {
namespace {

struct PlyProperty {
  std::string_view name;
  ValueType type = ValueType::u8;
  std::optional<ValueType> count_type;  ///< If it is a list.
};

struct PlyElement {
  std::string_view name;
  std::size_t count = 0;
  std::vector<PlyProperty> properties;
};

ValueType ply_type(std::string_view name) {
  using enum ValueType;
  static const std::map<std::string_view, ValueType> types{
      {"char", i8},   {"int8", i8},     {"uchar", u8},   {"uint8", u8},
      {"short", i16}, {"int16", i16},   {"ushort", u16}, {"uint16", u16},
      {"int", i32},   {"int32", i32},   {"uint", u32},   {"uint32", u32},
      {"float", f32}, {"float32", f32}, {"double", f64}, {"float64", f64}};
  if (types.contains(name)) return types.at(name);
  throw InputRefused(fmt::format("its PLY header has the unknown type {}", in_quotes(name)));
}

std::uint32_t ply_whole(double value) {
  if (value >= 0 && value <= UINT32_MAX && value == std::floor(value))
    return static_cast<std::uint32_t>(value);
  throw InputRefused(
      fmt::format("a count or index is {}; expected a whole number from 0 up", value));
}

class PlyReader {
 public:
  explicit PlyReader(std::string_view bytes) : rest_(bytes) {
    if (take_line() != std::vector<std::string_view>{"ply"})
      throw InputRefused("it is no PLY file, whatever its name says");
    while (read_header_line(take_line())) continue;
  }

  Mesh run() && {
    for (const PlyElement& element : elements_) {
      if (element.name == "vertex") check_coordinates(element);
      // Each item takes at least a byte, so a wrong count ends with the file.
      for (std::size_t i = 0; i < element.count && !element.properties.empty(); ++i)
        read_item(element);
    }
    auto face = corners_.begin();
    for (const std::uint32_t size : face_sizes_) {
      if (std::any_of(face, face + size, [this](auto i) { return i >= mesh_.points_lps.size(); }))
        throw InputRefused("a face names a point that is missing");
      triangulate_polygon(mesh_.points_lps, {face, face + size}, mesh_.triangles);
      face += size;
    }
    return std::move(mesh_);
  }

 private:
  std::vector<std::string_view> take_line() {
    const std::size_t end = rest_.find('\n');
    if (end == std::string_view::npos) throw InputRefused("it is truncated inside its PLY header");
    const std::string_view line = rest_.substr(0, end);
    rest_.remove_prefix(end + 1);
    return split_words(line);
  }

  /// False at the header's end.
  bool read_header_line(const std::vector<std::string_view>& words) {
    if (words.empty() || words[0] == "comment" || words[0] == "obj_info") return true;
    if (words[0] == "end_header") return false;
    if (words[0] == "format" && words.size() >= 2) {
      if (words[1] == "binary_little_endian") order_ = std::endian::little;
      if (words[1] == "binary_big_endian") order_ = std::endian::big;
    } else if (words[0] == "element" && words.size() == 3) {
      elements_.push_back({words[1], ply_whole(parse_number(words[2]).value_or(NAN))});
    } else if (words[0] == "property" && !elements_.empty() && words.size() == 3) {
      elements_.back().properties.push_back({words[2], ply_type(words[1])});
    } else if (words[0] == "property" && !elements_.empty() && words.size() == 5) {
      elements_.back().properties.push_back({words[4], ply_type(words[3]), ply_type(words[2])});
    } else {
      throw InputRefused(fmt::format("its PLY header has a bad line {}", in_quotes(words[0])));
    }
    return true;
  }

  static void check_coordinates(const PlyElement& vertex) {
    for (const std::string_view axis : {"x", "y", "z"}) {
      if (std::ranges::count(vertex.properties, axis, &PlyProperty::name) != 1)
        throw InputRefused(fmt::format("its vertices need one property {}", axis));
    }
  }

  double take_value(ValueType type) {
    const auto cut_short = [] {
      return InputRefused("it is truncated: its PLY header promises more");
    };
    if (!order_) {
      const std::string_view word = take_word(rest_);
      if (word.empty()) throw cut_short();
      return parse_number(word).value_or(NAN);  // Only a property that is used must be finite.
    }
    return visit_value_type(type, [&]<class Value>(Value) {
      if (rest_.size() < sizeof(Value)) throw cut_short();
      const auto value = static_cast<double>(BinaryFields(rest_, *order_).get<Value>(0));
      rest_.remove_prefix(sizeof(Value));
      return value;
    });
  }

  void read_item(const PlyElement& element) {
    Vec3 point = Vec3::Constant(NAN);
    for (const PlyProperty& property : element.properties) {
      if (!property.count_type) {
        const double value = take_value(property.type);
        const std::size_t axis = std::string_view("xyz").find(property.name);
        if (property.name.size() == 1 && axis < 3) point[static_cast<int>(axis)] = value;
        continue;
      }
      const bool is_face = element.name == "face" &&
                           (property.name == "vertex_indices" || property.name == "vertex_index");
      const std::uint32_t size = ply_whole(take_value(*property.count_type));
      for (std::uint32_t i = 0; i < size; ++i) {
        const double value = take_value(property.type);
        if (is_face) corners_.push_back(ply_whole(value));
      }
      if (is_face && size >= 3) face_sizes_.push_back(size);
      if (is_face && size < 3) corners_.resize(corners_.size() - size);
    }
    if (element.name == "vertex") add_mesh_point(point, mesh_);
  }

  std::string_view rest_;
  std::optional<std::endian> order_;  ///< None for text.
  std::vector<PlyElement> elements_;
  Mesh mesh_;
  std::vector<std::uint32_t> corners_;  ///< Of all faces, which may come before the vertices.
  std::vector<std::uint32_t> face_sizes_;
};

}  // namespace

Mesh parse_ply(std::string_view bytes) {
  return PlyReader(bytes).run();
}

}  // namespace segsurf

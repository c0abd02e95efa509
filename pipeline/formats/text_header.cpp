#include "pipeline/formats/text_header.h"

#include <fmt/format.h>

#include <algorithm>

#include "pipeline/base/errors.h"
#include "pipeline/base/limits.h"
#include "pipeline/base/text.h"
#include "pipeline/formats/detached_voxels.h"
#include "pipeline/formats/file_kind.h"
#include "pipeline/formats/gzip_reader.h"

namespace segsurf {
namespace {

std::optional<double> length_of_unit(std::string unit) {
  static const std::map<std::string_view, double> lengths{{"mm", 1},
                                                          {"millimeter", 1},
                                                          {"millimetre", 1},
                                                          {"?", 1},
                                                          {"???", 1},
                                                          {"cm", 10},
                                                          {"centimeter", 10},
                                                          {"centimetre", 10},
                                                          {"m", 1e3},
                                                          {"meter", 1e3},
                                                          {"metre", 1e3},
                                                          {"um", 1e-3},
                                                          {"µm", 1e-3},
                                                          {"μm", 1e-3},
                                                          {"micron", 1e-3},
                                                          {"micrometer", 1e-3},
                                                          {"micrometre", 1e-3},
                                                          {"nm", 1e-6},
                                                          {"nanometer", 1e-6},
                                                          {"nanometre", 1e-6}};
  unit = to_lower_ascii(unit);
  if (unit.size() > 3 && unit.ends_with('s')) unit.pop_back();
  return lengths.contains(unit) ? std::optional(lengths.at(unit)) : std::nullopt;
}

InputRefused header_too_long() {
  return InputRefused(
      fmt::format("its header is over {} bytes, which is the limit", kMaxLabelTableBytes));
}

}  // namespace

TextHeader::TextHeader(const std::filesystem::path& path, char separator) {
  constexpr std::size_t kPieceBytes = 16384;
  GzipReader reader(path);
  std::string text;
  std::size_t start = 0;
  for (bool at_end = false; !at_end || start < text.size();) {
    const std::size_t stop = text.find('\n', start);
    if (stop == std::string::npos && !at_end) {
      if (text.size() > kMaxLabelTableBytes) throw header_too_long();
      const std::string piece = reader.read_up_to(kPieceBytes);
      at_end = piece.empty();
      text += piece;
      continue;
    }
    std::string_view line = std::string_view(text).substr(start, stop - start);
    start += line.size() + 1;
    bytes_ = start;
    if (line.ends_with('\r')) line.remove_suffix(1);
    // NRRD's header ends at an empty line, and MetaImage's with the place of the voxels.
    if (line.empty() && separator == ':') return;
    const std::size_t at = line.find(separator);
    if (at == std::string_view::npos || line.starts_with('#') || line.substr(at).starts_with(":="))
      continue;
    const std::string key = to_lower_ascii(trim(line.substr(0, at)));
    fields_[key] = trim(line.substr(at + 1));
    if (key == "elementdatafile") return;
    // After this come the names of files.
    if ((key == "data file" || key == "datafile") && fields_[key].starts_with("LIST")) return;
  }
}

TextHeader TextHeader::of_nrrd(const std::filesystem::path& path) {
  TextHeader header(path, ':');
  // The format allows its field names without their spaces.
  for (const std::string key :
       {"space units", "space origin", "space directions", "data file", "byte skip", "line skip"}) {
    std::string joined = key;
    std::erase(joined, ' ');
    if (header.has(joined)) header.fields_[key] = header.value(joined);
  }
  header.find_data_files(path, "data file", {});
  return header;
}

TextHeader TextHeader::of_metaimage(const std::filesystem::path& path) {
  TextHeader header(path, '=');
  const std::string sizes = header.value("dimsize");
  const std::vector<std::string_view> words = split_words(sizes);
  const double slices = words.empty() ? 0 : parse_number(words.back()).value_or(0);
  header.find_data_files(path, "elementdatafile",
                         static_cast<int>(std::clamp<double>(slices, 0, UINT16_MAX)));
  return header;
}

void TextHeader::find_data_files(const std::filesystem::path& header, const std::string& key,
                                 std::optional<int> slices) {
  VoxelFiles stated{.field = value(key), .slices = slices};
  if (stated.field.starts_with("LIST")) {
    stated.lines_after = GzipReader(header).read_up_to(bytes_ + kMaxLabelTableBytes + 1);
    stated.lines_after.erase(0, bytes_);
    if (stated.lines_after.size() > kMaxLabelTableBytes) throw header_too_long();
  }
  data_files_ = find_detached_voxels(header.parent_path(), stated);
}

std::string TextHeader::value(const std::string& key) const {
  return has(key) ? fields_.at(key) : "";
}

std::vector<Vec3> TextHeader::vectors(const std::string& key, std::size_t count) const {
  std::string text = value(key);
  std::ranges::replace_if(
      text, [](char sign) { return sign == '(' || sign == ')' || sign == ','; }, ' ');
  std::vector<double> numbers;
  for (const std::string_view word : split_words(text)) {
    // An axis of layers has "none".
    if (const auto number = parse_number(word)) numbers.push_back(*number);
  }
  if (numbers.size() != 3 * count) {
    throw InputRefused(
        fmt::format("'{}' has {} numbers; expected {}", key, numbers.size(), 3 * count));
  }
  std::vector<Vec3> all;
  for (std::size_t i = 0; i < numbers.size(); i += 3) all.emplace_back(&numbers[i]);
  return all;
}

Vec3 TextHeader::unit_mm(const std::string& key) const {
  std::string text = value(key);
  std::ranges::replace(text, '"', ' ');
  std::vector<double> lengths;
  for (const std::string_view unit : split_words(text)) {
    const std::optional<double> length = length_of_unit(std::string(unit));
    if (!length) {
      throw InputRefused(
          fmt::format("its unit of length is {}; expected mm, cm, m, um or nm", in_quotes(unit)));
    }
    lengths.push_back(*length);
  }
  if (lengths.size() >= 3) return Vec3(lengths.data());
  return Vec3::Constant(lengths.empty() ? 1 : lengths.front());
}

std::vector<std::filesystem::path> files_of_input(const std::filesystem::path& input) try {
  const FileKind kind =
      std::filesystem::is_regular_file(input) ? identify_file(input) : FileKind::unknown;
  std::vector<std::filesystem::path> files;
  if (kind == FileKind::nrrd) files = TextHeader::of_nrrd(input).data_files();
  if (kind == FileKind::metaimage) files = TextHeader::of_metaimage(input).data_files();
  files.push_back(input);
  return files;
} catch (const std::runtime_error&) {
  return {input};  // Whoever reads it will say why.
}

}  // namespace segsurf

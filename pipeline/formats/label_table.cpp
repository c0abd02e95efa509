#include "pipeline/formats/label_table.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "pipeline/base/errors.h"
#include "pipeline/base/limits.h"
#include "pipeline/base/text.h"

namespace segsurf {
namespace {

constexpr std::string_view kKnownTables =
    "dcmqi's JSON, nnU-Net's dataset.json, an ITK-SNAP label file, or a colour table of 3D Slicer "
    "or FreeSurfer";

double table_number(std::string_view text) {
  if (const auto value = parse_number(text)) return *value;
  throw InputRefused(fmt::format("{} is no number", in_quotes(text)));
}

/// From red, green and blue, each from 0 to 255.
Colour table_colour(std::span<const std::string_view> channels) {
  Rgb rgb{};
  for (std::size_t i = 0; i < rgb.size(); ++i) {
    rgb[i] = table_number(channels[i]) / 255;
    if (rgb[i] < 0 || rgb[i] > 1)
      throw InputRefused(fmt::format("a colour has {}; expected 0 to 255", in_quotes(channels[i])));
  }
  return to_colour(rgb);
}

/// ITK-SNAP writes `value red green blue alpha visible meshed "name"`. 3D Slicer and FreeSurfer
/// write `value name red green blue alpha`.
void add_spaced_row(std::string_view line, LabelTable& table) {
  const std::size_t open = line.find('"');
  const std::vector<std::string_view> before_name = split_words(line.substr(0, open));
  if (open != std::string_view::npos && open < line.rfind('"') && before_name.size() == 7) {
    return add_label(table_number(before_name[0]),
                     {.label = std::string(line.substr(open + 1, line.rfind('"') - open - 1)),
                      .colour = table_colour(std::span(before_name).subspan(1))},
                     table);
  }
  std::vector<std::string_view> words = split_words(line.substr(0, line.find(" #")));
  // FreeSurfer may add a small tissue type after its alpha, which is always 0.
  constexpr double kMostTissueTypes = 32;
  if (words.size() == 7 && parse_number(words[2]) && words[5] == "0" &&
      parse_number(words[6]).value_or(INFINITY) < kMostTissueTypes)
    words.pop_back();
  if (words.size() < 6 || !parse_number(words.back()))
    throw InputRefused(fmt::format("expected {}", kKnownTables));
  const auto name = std::span(words).subspan(1, words.size() - 5);
  add_label(table_number(words[0]),
            {.label = fmt::to_string(fmt::join(name, " ")),
             .colour = table_colour(std::span(words).last(4))},
            table);
}

std::vector<std::string> csv_cells(std::string_view line, char separator) {
  std::vector<std::string> cells(1);
  bool is_quoted = false;
  for (std::size_t i = 0; i < line.size(); ++i) {
    if (is_quoted && line.substr(i).starts_with("\"\"")) {
      cells.back() += line[i++];
    } else if (line[i] == '"') {
      is_quoted = !is_quoted;
    } else if (line[i] == separator && !is_quoted) {
      cells.emplace_back();
    } else {
      cells.back() += line[i];
    }
  }
  if (is_quoted) throw InputRefused("a quotation mark is not closed");
  for (std::string& cell : cells) cell = std::string(trim(cell));
  return cells;
}

/// The columns of 3D Slicer's CSV colour table, by their headings in small letters.
class CsvColumns {
 public:
  /// A spreadsheet may have saved it with semicolons or tabs.
  explicit CsvColumns(std::string_view headings)
      : separator_(
            std::ranges::max(std::string_view(",;\t"), {},
                             [headings](char sign) { return std::ranges::count(headings, sign); })),
        headings_(csv_cells(to_lower_ascii(headings), separator_)) {}

  void add_row(std::string_view line, LabelTable& table) const {
    const std::vector<std::string> cells = csv_cells(line, separator_);
    if (std::ranges::all_of(cells, &std::string::empty)) return;
    const auto cell = [&](const std::string& heading) {
      const auto column =
          static_cast<std::size_t>(std::ranges::find(headings_, heading) - headings_.begin());
      return column < std::min(cells.size(), headings_.size()) ? cells[column] : std::string();
    };
    const auto code = [&](const std::string& name) {
      Code found{cell(name + "_codevalue"), cell(name + "_codingscheme"),
                 cell(name + "_codemeaning")};
      if (found.scheme == "SCT" && found.value.find_first_of(".,+") != std::string::npos) {
        throw InputRefused(
            fmt::format("{} is no SNOMED CT code; a spreadsheet may have taken it for a number",
                        in_quotes(found.value)));
      }
      return found;
    };
    SegmentTerms terms{.label = cell("name"),
                       .category = code("category"),
                       .type = code("type"),
                       .type_modifier = code("typemodifier"),
                       .region = code("region"),
                       .region_modifier = code("regionmodifier")};
    if (terms.label.empty()) terms.label = terms.type.meaning;
    const std::array channels{cell("color_r"), cell("color_g"), cell("color_b")};
    if (!channels[0].empty())
      terms.colour =
          table_colour(std::array<std::string_view, 3>{channels[0], channels[1], channels[2]});
    add_label(table_number(cell("labelvalue")), std::move(terms), table);
  }

 private:
  char separator_;
  std::vector<std::string> headings_;
};

LabelTable parse_label_rows(std::string_view text) {
  LabelTable table;
  std::optional<CsvColumns> columns;
  int number = 0;
  for (const std::string_view line : split(text, '\n')) {
    ++number;
    const std::size_t start = line.find_first_not_of(" \t");
    // Excel may name its separator in a first line.
    if (start == std::string_view::npos || line.starts_with("sep=")) continue;
    // Among rows of cells it is a spreadsheet's error, such as #N/A.
    if (line[start] == '#' && !columns) continue;
    try {
      if (columns) {
        columns->add_row(line, table);
      } else if (table.terms.empty() &&
                 to_lower_ascii(line).find("labelvalue") != std::string::npos) {
        columns.emplace(line);
      } else {
        add_spaced_row(line, table);
      }
    } catch (const InputRefused& error) {
      throw InputRefused(fmt::format("line {}: {}", number, error.what()));
    }
  }
  if (table.terms.empty())
    throw InputRefused(fmt::format("it names no labels; expected {}", kKnownTables));
  return table;
}

}  // namespace

void add_label(double value, SegmentTerms terms, LabelTable& table) {
  constexpr std::size_t kMostRows = 100'000;
  if (!(value >= 0 && value <= INT32_MAX) || value != std::floor(value))
    throw InputRefused(fmt::format("a label is {}; expected a whole number from 0 up", value));
  if (table.terms.size() == kMostRows)
    throw InputRefused(fmt::format("it names more than {} labels, which is the limit", kMostRows));
  if (!table.terms.emplace(static_cast<int>(value), std::move(terms)).second) {
    throw InputRefused(
        fmt::format("the label {} occurs twice; expected the labels of one volume", value));
  }
}

LabelTable parse_label_table(std::string_view bytes) {
  const std::string text = decode_text_file(bytes);
  const std::size_t start = text.find_first_not_of(" \t\n");
  const char first = start == std::string::npos ? ' ' : text[start];
  if (first == '{' || first == '[') return parse_json_labels(text);
  return first == '<' ? parse_caret_labels(text) : parse_label_rows(text);
}

}  // namespace segsurf

#include "pipeline/formats/anatomy.h"

#include <algorithm>
#include <cctype>
#include <map>
#include <vector>

#include "pipeline/base/text.h"
#include "pipeline/formats/anatomy_table.h"

namespace segsurf {
namespace {

/// Sorted, in small letters, and with one spelling for each side.
using NameWords = std::vector<std::string>;

NameWords words_of_name(std::string_view name) {
  std::string spaced;
  for (std::size_t i = 0; i < name.size(); ++i) {
    const auto letter = static_cast<unsigned char>(name[i]);
    // As in "SpinalCord".
    if (i > 0 && std::isupper(letter) != 0 &&
        std::islower(static_cast<unsigned char>(name[i - 1])) != 0)
      spaced += ' ';
    // Other signs have a meaning: "Liver+5" is a margin.
    spaced += std::string_view("_-,.()").find(name[i]) == std::string_view::npos ? name[i] : ' ';
  }
  static const std::map<std::string, std::string> spellings{
      {"l", "left"},   {"lt", "left"}, {"r", "right"},
      {"rt", "right"}, {"of", ""},     {"vertebrae", "vertebra"}};
  NameWords words;
  for (const std::string_view part : split_words(spaced)) {
    std::string word = to_lower_ascii(part);
    if (spellings.contains(word)) word = spellings.at(word);
    if (!word.empty()) words.push_back(std::move(word));
  }
  std::ranges::sort(words);
  return words;
}

using AnatomyIndex = std::map<NameWords, const AnatomyRow*>;

AnatomyIndex index_by_name(std::span<const AnatomyRow> rows) {
  AnatomyIndex index;
  for (const AnatomyRow& row : rows) {
    index[words_of_name(row.meaning)] = &row;
    for (const std::string_view name : split(row.other_names, '|')) {
      if (!name.empty()) index[words_of_name(name)] = &row;
    }
  }
  return index;
}

SegmentTerms terms_of(const AnatomyRow& row, Code category) {
  const auto channel = [&row](unsigned shift) { return (row.rgb >> shift & 0xFFU) / 255.0; };
  return {.category = std::move(category),
          .type = {std::string(row.code), "SCT", std::string(row.meaning)},
          .colour = to_colour({channel(16), channel(8), channel(0)})};
}

std::optional<SegmentTerms> recognise_structure(const NameWords& words) {
  static const AnatomyIndex index = index_by_name(anatomical_structures());
  const Code category{"91723000", "SCT", "Anatomical Structure"};
  if (index.contains(words)) return terms_of(*index.at(words), category);
  for (const Code& side : {Code{"7771000", "SCT", "Left"}, Code{"24028007", "SCT", "Right"}}) {
    NameWords rest = words;
    if (std::erase(rest, to_lower_ascii(side.meaning)) != 1 || !index.contains(rest)) continue;
    if (index.at(rest)->sides != AnatomyRow::paired) continue;
    SegmentTerms terms = terms_of(*index.at(rest), category);
    terms.type_modifier = side;
    return terms;
  }
  return {};
}

/// A word such as "tumor", alone or with the organ that it is in.
std::optional<SegmentTerms> recognise_abnormality(const NameWords& words) {
  static const AnatomyIndex index = index_by_name(abnormal_structures());
  for (std::size_t i = 0; i < words.size(); ++i) {
    if (!index.contains({words[i]})) continue;
    SegmentTerms terms =
        terms_of(*index.at({words[i]}), {"49755003", "SCT", "Morphologically Abnormal Structure"});
    NameWords rest = words;
    rest.erase(rest.begin() + static_cast<std::ptrdiff_t>(i));
    if (rest.empty()) return terms;
    const std::optional<SegmentTerms> organ = recognise_structure(rest);
    if (!organ) return {};
    terms.region = organ->type;
    terms.region_modifier = organ->type_modifier;
    return terms;
  }
  return {};
}

}  // namespace

std::optional<SegmentTerms> recognise_anatomy(std::string_view name) {
  constexpr std::size_t kLongestName = 64;
  if (name.size() > kLongestName) return {};
  // In radiotherapy "Lung-Tumor" is the lung without its tumour, and "Eye-Lens" the eye without
  // its lens.
  const std::size_t minus = name.rfind('-');
  if (minus != std::string_view::npos &&
      recognise_structure(words_of_name(name.substr(0, minus))) &&
      recognise_structure(words_of_name(name.substr(minus + 1))))
    return {};
  const NameWords words = words_of_name(name);
  if (auto structure = recognise_structure(words)) return structure;
  return minus == std::string_view::npos ? recognise_abnormality(words) : std::nullopt;
}

}  // namespace segsurf

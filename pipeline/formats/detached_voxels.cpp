#include "pipeline/formats/detached_voxels.h"

#include <fmt/format.h>
#include <fmt/printf.h>

#include <algorithm>
#include <cmath>
#include <cstdint>

#include "pipeline/base/errors.h"
#include "pipeline/base/text.h"

namespace segsurf {
namespace {

constexpr double kMostFileNumber = 1e9;
constexpr std::size_t kMostVoxelFiles = 65'535;

/// NRRD takes a name for a pattern only if it has %d, or such as %03d.
bool is_nrrd_pattern(std::string_view name) {
  for (std::size_t at = name.find('%'); at != std::string_view::npos; at = name.find('%', at + 1)) {
    const std::size_t end = name.find_first_not_of("0123456789", at + 1);
    if (end != std::string_view::npos && name[end] == 'd') return true;
  }
  return false;
}

/// ITK hands a pattern to printf with one whole number, so any other place would crash it.
bool has_one_short_counter(std::string pattern) {
  constexpr std::size_t kMostFlags = 3;
  for (std::size_t at = 0; (at = pattern.find("%%", at)) != std::string::npos;)
    pattern.replace(at, 2, "_");
  const std::size_t at = pattern.find('%');
  if (at == std::string::npos || at != pattern.rfind('%')) return false;
  const std::size_t end = pattern.find_first_not_of("0123456789.l", at + 1);
  const bool is_padded_to_hundreds =
      end == at + 4 && pattern[at + 1] > '0' && pattern[at + 1] <= '9';
  return end <= at + 1 + kMostFlags && !is_padded_to_hundreds &&
         std::string_view("diuxXo").find(pattern[end]) != std::string_view::npos;
}

struct Numbering {
  std::string pattern;
  std::int64_t first = 1;
  std::int64_t last = 0;
  std::int64_t step = 1;
};

std::optional<Numbering> parse_numbering(const VoxelFiles& stated) {
  std::vector<std::string_view> words = split_words(stated.field);
  std::vector<std::int64_t> numbers;
  for (; words.size() > 1 && parse_number(words.back()); words.pop_back()) {
    const double number = parse_number(words.back()).value_or(0);
    if (number != std::round(number) || std::abs(number) > kMostFileNumber) return {};
    numbers.insert(numbers.begin(), static_cast<std::int64_t>(number));
  }
  // MetaImage works out the numbers that are left out, and NRRD does not.
  const int slices = stated.slices.value_or(0);
  if (numbers.size() < 3 && slices == 0) return {};
  Numbering found{fmt::to_string(fmt::join(words, " "))};
  if (!numbers.empty()) found.first = numbers[0];
  found.last = numbers.size() > 1 ? numbers[1] : found.first + slices - 1;
  if (numbers.size() == 2) found.step = (found.last - found.first) / slices;
  if (numbers.size() > 2) found.step = numbers[2];
  if (!has_one_short_counter(found.pattern) || found.step == 0) return {};
  return found;
}

std::vector<std::string> numbered_names(const VoxelFiles& stated) {
  const std::optional<Numbering> numbering = parse_numbering(stated);
  if (!numbering) {
    throw InputRefused(fmt::format(
        "its voxels are in {}; expected a name, first, last and step, as in 'slice%03d.raw 1 20 1'",
        in_quotes(stated.field)));
  }
  const auto& [pattern, first, last, step] = *numbering;
  std::vector<std::string> names;
  for (std::int64_t number = first; step > 0 ? number <= last : number >= last; number += step) {
    if (names.size() == kMostVoxelFiles) {
      if (stated.slices) break;  // It cannot have more slices, so the rest are surplus.
      throw InputRefused(fmt::format("it names over {} files, which is the limit", names.size()));
    }
    names.push_back(fmt::sprintf(pattern, static_cast<int>(number)));
  }
  if (std::ssize(names) < stated.slices.value_or(0)) {
    throw InputRefused(
        fmt::format("it names {} files of voxels for {} slices", names.size(), *stated.slices));
  }
  return names;
}

std::vector<std::string> names_of_voxel_files(const VoxelFiles& stated) {
  const std::string& field = stated.field;
  if (field.empty() || to_lower_ascii(field) == "local") return {};
  if (stated.slices ? field.find('%') != std::string::npos : is_nrrd_pattern(field))
    return numbered_names(stated);
  if (!field.starts_with("LIST")) return {field};
  std::vector<std::string> names;
  for (std::string_view line : split(stated.lines_after, '\n')) {
    if (line.ends_with('\r')) line.remove_suffix(1);
    if (!trim(line).empty()) names.emplace_back(trim(line));
  }
  return names;
}

}  // namespace

std::vector<std::filesystem::path> find_detached_voxels(const std::filesystem::path& folder,
                                                        const VoxelFiles& stated) {
  std::vector<std::filesystem::path> files;
  for (const std::string& name : names_of_voxel_files(stated)) {
    std::error_code unreadable;
    // MetaImage passes over what follows the last file that it needs.
    const bool may_be_surplus = stated.slices && std::ssize(files) >= std::max(*stated.slices, 1);
    if (std::filesystem::is_regular_file(folder / name, unreadable)) {
      files.push_back(folder / name);
    } else if (!may_be_surplus) {
      throw InputRefused(fmt::format("its voxels are in {}, which is missing", in_quotes(name)));
    }
  }
  return files;
}

}  // namespace segsurf

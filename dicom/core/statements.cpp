#include "dicom/core/statements.h"

#include <fmt/format.h>

#include <algorithm>

#include "dicom/core/attributes.h"
#include "pipeline/base/text.h"

namespace segsurf::dicom {
namespace {

constexpr std::string_view kWithin = "Certified within ";
constexpr std::string_view kOneWay = ", from this surface to it only";
constexpr std::string_view kShared = " The bound is of the segment's surfaces together.";
constexpr std::string_view kCleaned = "The voxels were cleaned first: ";
constexpr std::string_view kMadeFrom = "Made from input segment ";
constexpr std::string_view kRenamed = "Renamed by hand";
constexpr std::string_view kFirstMade = "; first made with ";
/// In the order of Deviation::From.
constexpr std::array<std::string_view, 3> kReferences{"the boundary of the segment's voxels",
                                                      "the input's surface",
                                                      "the surface before the correction"};
/// In the order of SegmentList.
constexpr std::array<std::string_view, 4> kListOpenings{
    "Only these input segments were chosen: ", "Cleaning removed these input segments whole: ",
    "These input segments lie outside box_mm: ", "A correction dropped these input segments: "};

/// The first line of Surface Comments is the segment's label. The statements follow it.
struct Comments {
  explicit Comments(DcmItem& surface) : text(raw_text(surface, DCM_SurfaceComments)) {}

  /// The rest of the line that begins so.
  std::optional<std::string_view> line(std::string_view opening) const {
    const std::size_t start = text.find(fmt::format("\n{}", opening));
    if (start == std::string::npos) return {};
    const std::string_view rest = std::string_view(text).substr(start + 1 + opening.size());
    return rest.substr(0, rest.find('\r'));
  }

  void set(std::string_view opening, std::string_view rest, DcmItem& surface) {
    if (const auto old = line(opening)) {
      text.replace(old->data() - text.data(), old->size(), rest);
    } else {
      text += fmt::format("\r\n{}{}", opening, rest);
    }
    put(surface, DCM_SurfaceComments, text);
  }

  std::string text;
};

std::optional<int> to_segment_number(std::string_view text) {
  const double number = parse_number(text).value_or(0.5);
  if (std::abs(number) > INT32_MAX || number != std::floor(number)) return {};
  return static_cast<int>(number);
}

}  // namespace

void state_deviation(const std::optional<Deviation>& deviation, DcmItem& surface) {
  std::string rest = "no stated distance: nearness was not checked.";
  if (deviation) {
    rest = fmt::format("{} mm of {}{}.", rounded_up(deviation->bound_mm),
                       kReferences.at(static_cast<std::size_t>(deviation->from)),
                       deviation->both_ways ? ", both ways" : kOneWay);
    if (std::isfinite(deviation->limit.longest_mm()))
      rest += fmt::format(" The limit was {} mm.", to_string(deviation->limit));
    if (deviation->shared) rest += kShared;
  }
  Comments(surface).set(kWithin, rest, surface);
}

void state_shared_deviation(DcmItem& surface) {
  Comments comments(surface);
  const auto line = comments.line(kWithin);
  if (line && !line->ends_with(kShared))
    comments.set(kWithin, fmt::format("{}{}", *line, kShared), surface);
}

std::optional<Deviation> read_deviation(DcmItem& surface) {
  const Comments comments(surface);
  const std::string_view line = comments.line(kWithin).value_or("");
  const auto has = [line](std::string_view words) { return line.find(words) != std::string::npos; };
  const auto bound_mm = parse_number(line.substr(0, line.find(' ')));
  const auto* const reference = std::ranges::find_if(kReferences, has);
  if (!bound_mm || reference == kReferences.end()) return {};
  return Deviation{.bound_mm = *bound_mm,
                   .from = static_cast<Deviation::From>(reference - kReferences.begin()),
                   .both_ways = !has(kOneWay),
                   .shared = has(kShared)};
}

void state_cleaning(std::int64_t removed_voxels, std::int64_t added_voxels, DcmItem& surface) {
  Comments(surface).set(
      kCleaned, fmt::format("{} removed, {} added.", removed_voxels, added_voxels), surface);
}

bool states_cleaning(DcmItem& surface) {
  return Comments(surface).line(kCleaned).has_value();
}

void state_source_number(int number, DcmItem& surface) {
  Comments(surface).set(kMadeFrom, fmt::format("{}.", number), surface);
}

std::optional<int> read_source_number(DcmItem& surface) {
  const Comments comments(surface);
  const std::string_view line = comments.line(kMadeFrom).value_or("");
  return to_segment_number(line.substr(0, line.find('.')));
}

void state_new_label(std::string_view label, DcmItem& surface) {
  Comments comments(surface);
  comments.text.replace(0, comments.text.find('\r'), label);
  comments.set(kRenamed, ".", surface);
}

bool has_new_label(DcmItem& surface) {
  return Comments(surface).line(kRenamed).has_value();
}

std::vector<std::string> describe_list(SegmentList list, std::span<const int> numbers) {
  // Contribution Description holds 1024 characters.
  constexpr std::size_t kMostInOne = 70;
  std::vector<std::string> texts;
  for (std::size_t first = 0; first < numbers.size(); first += kMostInOne) {
    texts.push_back(fmt::format(
        "{}{}", kListOpenings.at(static_cast<std::size_t>(list)),
        fmt::join(numbers.subspan(first, std::min(kMostInOne, numbers.size() - first)), ", ")));
  }
  return texts;
}

std::vector<int> read_list(SegmentList list, DcmItem& dataset) {
  const std::string_view opening = kListOpenings.at(static_cast<std::size_t>(list));
  std::vector<int> numbers;
  for (DcmItem* const item : items(dataset, DCM_ContributingEquipmentSequence)) {
    const std::string text = raw_text(*item, DCM_ContributionDescription);
    if (!text.starts_with(opening)) continue;
    for (const std::string_view word : split(std::string_view(text).substr(opening.size()), ',')) {
      if (const auto number = to_segment_number(trim(word))) numbers.push_back(*number);
    }
  }
  return numbers;
}

std::string corrected_parameters(std::string_view own, std::string_view earlier) {
  const std::string_view profile = profile_in(earlier);
  return profile.empty() ? std::string(own) : fmt::format("{}{}{}", own, kFirstMade, profile);
}

std::string_view profile_in(std::string_view parameters) {
  if (const std::size_t start = parameters.find(kFirstMade); start != std::string_view::npos)
    parameters.remove_prefix(start + kFirstMade.size());
  return parameters.starts_with("base=") ? parameters.substr(0, parameters.find("; ")) : "";
}

}  // namespace segsurf::dicom

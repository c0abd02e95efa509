#include "cli/surface_input.h"

#include <fmt/format.h>

#include <algorithm>

#include "cli/failure.h"
#include "cli/inputs.h"
#include "config/values.h"
#include "pipeline/base/text.h"

namespace segsurf::cli {

SurfaceInput read_surface_input(const std::filesystem::path& path) {
  require_existing(path);
  return reading(path, [&] {
    const auto dataset = read_if_surfaces(path);
    if (!dataset) throw InputRefused("expected a Surface Segmentation; convert makes one");
    return SurfaceInput{dataset,
                        std::make_shared<dicom::SurfaceFile>(dicom::read_surfaces(*dataset))};
  });
}

std::size_t choose_segment(const dicom::SurfaceFile& file, const std::string& name) {
  std::vector<std::string_view> labels;
  for (const dicom::StoredSegment& segment : file.segments) {
    if (std::to_string(segment.number) == name) {
      if (segment.label != name &&
          std::ranges::count(file.segments, name, &dicom::StoredSegment::label) > 0)
        fmt::print(stderr, "warning: {} is taken as a number, though it is a label too\n", name);
      return labels.size();
    }
    labels.emplace_back(segment.label);
  }
  if (std::ranges::count(labels, name) > 1)
    throw config::ConfigError(
        fmt::format("several segments are called {}; give the number", in_quotes(name)));
  return config::to_choice(name, labels, "segment");
}

std::vector<std::vector<double>> read_number_groups(std::string_view text) {
  std::vector<std::vector<double>> groups;
  for (const std::string_view group : split(text, ':')) {
    groups.emplace_back();
    for (const std::string_view word : split(group, ',')) {
      const std::optional<double> number = parse_number(word);
      if (!number) return {};
      groups.back().push_back(*number);
    }
  }
  return groups;
}

}  // namespace segsurf::cli

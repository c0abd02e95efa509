#include <fmt/format.h>

#include <algorithm>

#include "cli/commands.h"
#include "cli/failure.h"
#include "cli/inputs.h"
#include "cli/outputs.h"
#include "config/values.h"
#include "pipeline/base/text.h"
#include "server/conversion/editing.h"

namespace segsurf::cli {
namespace {

rag::Attractor parse_pull(const std::string& text) {
  std::vector<double> values;
  std::string layout;
  for (const std::string_view group : split(text, ':')) {
    for (const std::string_view word : split(group, ','))
      values.push_back(parse_number(word).value_or(NAN));
    layout += std::to_string(values.size());
  }
  if (layout != "347" ||
      !std::ranges::all_of(values, [](double value) { return std::abs(value) < 1e5; }) ||
      values[3] <= 0) {
    throw config::ConfigError(fmt::format(
        "--pull is {}; expected X,Y,Z:RADIUS:DX,DY,DZ in millimetres", in_quotes(text)));
  }
  return {Vec3(values.data()), values[3], Vec3(&values[4])};
}

const dicom::StoredSegment& find_segment(const dicom::SurfaceFile& file, const std::string& name) {
  std::vector<std::string_view> labels;
  for (const dicom::StoredSegment& segment : file.segments) {
    if (std::to_string(segment.number) == name) return segment;
    labels.emplace_back(segment.label);
  }
  if (std::ranges::count(labels, name) > 1)
    throw config::ConfigError(
        fmt::format("several segments are called {}; give the number", in_quotes(name)));
  return file.segments.at(config::to_choice(name, labels, "segment"));
}

}  // namespace

int edit(const EditArguments& arguments) {
  std::vector<rag::Attractor> attractors;
  std::ranges::transform(arguments.pulls, std::back_inserter(attractors), parse_pull);
  if (arguments.output.extension() != ".dcm")
    throw config::ConfigError("the output must be a .dcm; convert makes other formats of that");
  require_existing(arguments.input);
  OutputGuard guard(arguments.force);
  guard.protect(arguments.input);
  guard.check(arguments.output);
  const auto original = reading(arguments.input, [&] {
    auto dataset = read_if_surfaces(arguments.input);
    if (!dataset) throw InputRefused("expected a Surface Segmentation; convert makes one");
    return dataset;
  });
  const dicom::SurfaceFile file =
      reading(arguments.input, [&] { return dicom::read_surfaces(*original); });
  const dicom::StoredSegment& segment = find_segment(file, arguments.segment);
  const rag::FitOptions options{
      arguments.tolerance_mm, arguments.sigma > 0 ? std::optional(arguments.sigma) : std::nullopt};
  server::SegmentEdit edited(file, segment, options);
  for (const auto& shell : edited.shells())
    fmt::print("Fitted {} control points with sigma {:.3f}: RMSE {:.2f} mm\n",
               shell.fit.control_points(), shell.fit.sigma(), shell.fit.rmse_mm());
  for (std::size_t i = 0; i < attractors.size(); ++i) {
    if (edited.pull(attractors[i]) == 0)
      throw MeshingFailed(
          fmt::format("--pull {} moves no control point; put it on the surface, or widen it",
                      arguments.pulls[i]));
  }
  const server::EditResult result = edited.finish(*original);
  double bound_mm = 0;
  for (const CertifiedSurface& surface : result.meshed.surfaces)
    bound_mm = std::max(bound_mm, surface.deviation().value().bound_mm);
  fmt::print(
      "Wrote {}, certified within {} mm of the surface before. Overlap with other segments is not "
      "checked.\n",
      printable(write_output(*result.dataset, {}, arguments.output, guard)), bound_mm);
  return kDone;
}

}  // namespace segsurf::cli

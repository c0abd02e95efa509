#include <fmt/format.h>

#include <algorithm>

#include "cli/commands.h"
#include "cli/failure.h"
#include "cli/inputs.h"
#include "cli/outputs.h"
#include "config/values.h"
#include "dicom/input/mesh_source.h"
#include "dicom/input/surface_reader.h"
#include "dicom/output/edited.h"
#include "pipeline/base/text.h"
#include "pipeline/base/version.h"
#include "pipeline/mesh/partition.h"
#include "pipeline/methods/fitting/fallback.h"
#include "pipeline/methods/rag/rag_surface.h"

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

/// Adds to `moved` the control points that each attractor moved.
CertifiedSurface edit_surface(const Mesh& mesh, const rag::FitOptions& options,
                              std::span<const rag::Attractor> attractors,
                              std::span<std::size_t> moved) {
  if (mesh.triangles.empty()) throw CannotServe("it has no triangles");
  const Segmentation before = dicom::make_mesh_source({{.mesh = mesh}}, nullptr).segmentation;
  Mesh whole;
  for (const Mesh& shell : spherical_shells(*before.segments[0].surface)) {
    rag::RagSurface surface(shell, options);
    fmt::print("Fitted {} control points with sigma {:.3f}: RMSE {:.2f} mm\n",
               surface.control_points(), surface.sigma(), surface.rmse_mm());
    for (std::size_t i = 0; i < attractors.size(); ++i) moved[i] += surface.attract(attractors[i]);
    append(whole, surface.tessellate());
  }
  const Segmentation after = dicom::make_mesh_source({{.mesh = whole}}, nullptr).segmentation;
  return std::move(certify_alone(whole, after.segments[0].mask, after.grid).surfaces.front());
}

}  // namespace

int edit(const EditArguments& arguments) {
  std::vector<rag::Attractor> attractors;
  std::ranges::transform(arguments.pulls, std::back_inserter(attractors), parse_pull);
  if (arguments.output.extension() != ".dcm")
    throw config::ConfigError("the output must be a .dcm; convert makes other formats of that");
  require_existing(arguments.input);
  check_output_path(arguments.output, arguments.input);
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
  std::map<std::size_t, CertifiedSurface> edited;
  std::vector<std::size_t> moved(attractors.size());
  try {
    for (const std::size_t i : segment.surfaces)
      edited.emplace(i, edit_surface(file.surfaces[i].mesh, options, attractors, moved));
  } catch (const CannotServe& error) {
    throw MeshingFailed(
        fmt::format("segment {} cannot be edited so: {}", segment.number, error.what()));
  }
  std::string parameters =
      fmt::format("segment={} fit_tolerance_mm={} sigma={}", segment.number, options.tolerance_mm,
                  options.sigma ? fmt::to_string(*options.sigma) : "auto");
  for (std::size_t i = 0; i < attractors.size(); ++i) {
    if (moved[i] == 0)
      throw MeshingFailed(
          fmt::format("--pull {} moves no control point; put it on the surface, or widen it",
                      arguments.pulls[i]));
    parameters += " pull=" + arguments.pulls[i];
  }
  const auto result = dicom::make_edited(
      *original, edited,
      {AlgorithmFamily::manual_processing, "segsurf rational Gaussian surface editing",
       std::string(version()), parameters});
  fmt::print("Wrote {}, certified. Overlap with other segments is not checked.\n",
             printable(write_output(*result, {}, arguments.output)));
  return kDone;
}

}  // namespace segsurf::cli

#include <fmt/format.h>

#include "pipeline/mesh/measure.h"
#include "pipeline/mesh/partition.h"
#include "server/conversion/measurements.h"
#include "server/web/api/mesh_json.h"
#include "server/web/api/routes.h"

namespace segsurf::server::routes {
namespace {

Raster read_raster(const Call& call) {
  constexpr config::Bounds kSides{1, 2048};
  const auto vector = [&call](const std::string& name) {
    return Vec3(call.numbers(name, 3).data());
  };
  return {vector("first"), vector("across"), vector("down"),
          static_cast<int>(call.integer("width", kSides)),
          static_cast<int>(call.integer("height", kSides))};
}

std::vector<std::uint8_t> grey_pixels(const ImageVolume& volume, const Raster& raster,
                                      const std::vector<double>& window) {
  if (window[0] >= window[1])
    throw config::ConfigError("window: expected a low value, then a higher one");
  const std::vector<float> values = reslice(volume, raster);
  std::vector<std::uint8_t> pixels(values.size());
  for (std::size_t i = 0; i < values.size(); ++i) {
    const double share = (values[i] - window[0]) / (window[1] - window[0]);
    if (share > 0) pixels[i] = static_cast<std::uint8_t>(std::lround(255 * std::min(share, 1.0)));
  }
  return pixels;
}

/// The places in the result's list of the segments that a parameter numbers.
std::vector<std::size_t> read_segments(const Call& call, const dicom::SurfaceFile& file,
                                       const std::string& name, std::size_t count) {
  std::vector<std::size_t> places;
  for (const double number : call.numbers(name, count)) {
    if (number != std::floor(number)) throw config::ConfigError(name + ": expected whole numbers");
    const std::size_t place = &find_segment(file, static_cast<int>(number)) - file.segments.data();
    if (std::ranges::count(places, place) > 0)
      throw config::ConfigError(name + ": expected each segment once");
    places.push_back(place);
  }
  return places;
}

}  // namespace

HttpResponse meshes(Call& call) {
  const JobView view = call.job_with_result();
  const auto file = call.workbench.surfaces(view.job);
  const auto masks = call.workbench.masks(view);
  const Grid& grid = masks->segmentation.grid;
  const int last = grid.planes() - 2;
  Eigen::AlignedBox3d scan;
  for (const int plane : {1, last}) {
    for (const int row : {0, grid.rows - 1}) {
      for (const int column : {0, grid.columns - 1})
        scan.extend(grid.centre_lps({column, row, plane}));
    }
  }
  const Eigen::Array3d steps = grid.across_mm.array()
                                   .abs()
                                   .max(grid.down_mm.array().abs())
                                   .max(grid.pitch_mm() * grid.normal().array().abs());
  Json json{{"grid",
             {{"low", vector_json(scan.min())},
              {"high", vector_json(scan.max())},
              {"step", vector_json(steps)}}}};
  for (const dicom::StoredSegment& segment : file->segments) {
    Mesh whole;
    for (const std::size_t i : segment.surfaces) append(whole, file->surfaces[i].mesh);
    Json entry = mesh_json(whole);
    entry["number"] = segment.number;
    json["segments"].push_back(std::move(entry));
  }
  return json_response(json);
}

HttpResponse slice(Call& call) {
  const Raster raster = read_raster(call);
  const auto masks = call.workbench.masks(call.job_with_result());
  Json json{{"masks", Json::array()}, {"image", nullptr}};
  int number = 0;
  for (const std::vector<Run>& runs : reslice(masks->segmentation, raster)) {
    ++number;
    std::vector<std::uint16_t> values;
    for (const Run& run : runs) {
      for (const int value : {run.row, run.begin, run.end}) values.push_back(value);
    }
    if (!runs.empty()) json["masks"].push_back({{"number", number}, {"runs", packed(values)}});
  }
  const auto fetched = call.text("window").empty() ? nullptr : call.workbench.find_images(*masks);
  if (fetched)
    json["image"] = packed(grey_pixels(fetched->volume, raster, call.numbers("window", 2)));
  return json_response(json);
}

HttpResponse images(Call& call) {
  call.read_object({});
  const auto fetched = call.workbench.fetch_images(*call.workbench.masks(call.job_with_result()));
  return json_response({{"modality", fetched->modality},
                        {"planes", fetched->volume.grid.planes() - 2},
                        {"window", Json::array({fetched->low, fetched->high})}});
}

HttpResponse value(Call& call) {
  const Raster pixel{Vec3(call.numbers("at", 3).data()), Vec3::UnitX(), Vec3::UnitY(), 1, 1};
  const auto fetched = call.workbench.find_images(*call.workbench.masks(call.job_with_result()));
  // Not a number is written as null.
  return json_response({{"value", fetched ? reslice(fetched->volume, pixel).front() : NAN}});
}

HttpResponse measure(Call& call) {
  const auto file = call.workbench.surfaces(call.job_with_result().job);
  Questions questions;
  if (!call.text("between").empty()) {
    const std::vector<std::size_t> pair = read_segments(call, *file, "between", 2);
    questions.distances.emplace_back(pair[0], pair[1]);
  }
  if (!call.text("ruler").empty()) {
    const std::vector<double> ends = call.numbers("ruler", 6);
    questions.rulers.push_back({Vec3(ends.data()), Vec3(&ends[3])});
  }
  if (!call.text("segments").empty()) questions.sizes = read_segments(call, *file, "segments", 0);
  return json_response(measure_surfaces(*file, questions));
}

}  // namespace segsurf::server::routes

#include <fmt/format.h>

#include <nlohmann/json.hpp>

#include "cli/commands.h"
#include "cli/surface_input.h"
#include "cli/table.h"
#include "config/config.h"
#include "pipeline/base/limits.h"
#include "pipeline/base/text.h"
#include "server/conversion/measurements.h"

namespace segsurf::cli {
namespace {

using server::Json;

Span read_ruler(const std::string& text) {
  const auto ends = read_number_groups(text);
  const auto is_point = [](const std::vector<double>& end) {
    return end.size() == 3 && Vec3(end.data()).cwiseAbs().maxCoeff() <= kMaxCoordinateMm;
  };
  if (ends.size() != 2 || !std::ranges::all_of(ends, is_point)) {
    throw config::ConfigError(
        fmt::format("--ruler is {}; expected X,Y,Z:X,Y,Z in millimetres", in_quotes(text)));
  }
  return {Vec3(ends[0].data()), Vec3(ends[1].data())};
}

std::string ends_in_words(const Json& entry) {
  return fmt::format("from {:.1f} to {:.1f}",
                     fmt::join(entry.at("from").get<std::vector<double>>(), ","),
                     fmt::join(entry.at("to").get<std::vector<double>>(), ","));
}

void print_sizes(const Json& segments) {
  Table table({">#", "Segment", ">Volume ml", ">Area cm2", ">Pieces", ">Diameter mm", ""});
  for (const Json& each : segments) {
    const Json& volume = each.at("volume_mm3");
    table.add({each.at("number").dump(), each.at("label"),
               volume.is_null() ? "open or unsound" : rounded(volume.get<double>() / 1000),
               rounded(each.at("area_mm2").get<double>() / 100), each.at("pieces").dump(),
               fmt::format("{:.1f}", each.at("diameter_mm").get<double>()), ends_in_words(each)});
  }
  table.print();
}

std::string distance_in_words(const Json& entry) {
  const double gap_mm = entry.at("surfaces_apart_mm");
  std::string gap = gap_mm > 0
                        ? fmt::format("{:.2f} mm apart, {}", gap_mm, ends_in_words(entry))
                        : fmt::format("in contact at {:.1f}",
                                      fmt::join(entry.at("from").get<std::vector<double>>(), ","));
  const Json& overlap = entry.at("overlap_mm3");
  if (overlap.is_null())
    return "the surfaces are " + gap + "; one is open or unsound, so their overlap is not known";
  if (overlap == 0) return gap;
  return fmt::format("they overlap by {} ml; the surfaces are {}",
                     rounded(overlap.get<double>() / 1000), gap);
}

}  // namespace

int measure(const MeasureArguments& arguments) {
  server::Questions questions;
  std::ranges::transform(arguments.rulers, std::back_inserter(questions.rulers), read_ruler);
  const auto file = read_surface_input(arguments.file).file;
  for (const std::string& name : arguments.segments)
    questions.sizes.push_back(choose_segment(*file, name));
  for (const auto& [first, second] : arguments.pairs)
    questions.distances.emplace_back(choose_segment(*file, first), choose_segment(*file, second));
  const Json found = server::measure_surfaces(*file, questions);
  if (arguments.json) {
    print_json(found);
    return kDone;
  }
  if (!found.at("segments").empty()) print_sizes(found.at("segments"));
  for (const Json& each : found.at("distances")) {
    const auto labels = each.at("labels").get<std::vector<std::string>>();
    fmt::print("{} and {}: {}\n", in_quotes(labels[0]), in_quotes(labels[1]),
               distance_in_words(each));
  }
  for (const Json& each : found.at("rulers")) {
    fmt::print("Ruler: {:.2f} mm, {}. Its ends moved {:.1f} mm to lie on segments {}.\n",
               each.at("length_mm").get<double>(), ends_in_words(each),
               fmt::join(each.at("moved_mm").get<std::vector<double>>(), " and "),
               fmt::join(each.at("segments").get<std::vector<int>>(), " and "));
  }
  return kDone;
}

}  // namespace segsurf::cli

#include "server/conversion/job_input.h"

#include <nlohmann/json.hpp>

#include "config/profiles.h"
#include "conversion/any_input.h"
#include "dicom/input/mesh_source.h"
#include "dicom/input/surface_reader.h"
#include "server/base/json_values.h"

namespace segsurf::server {

dicom::Source read_job_input(const std::filesystem::path& input, const std::string& report) {
  const Json json = Json::parse(report);
  std::vector<int> numbers;
  for (const Json& segment : json.at("segments")) numbers.push_back(segment.at("source_number"));
  if (const auto surfaces = conversion::read_if_surfaces(input)) {
    dicom::Source source =
        dicom::make_mesh_source(dicom::to_parts(dicom::read_surfaces(*surfaces)), surfaces.get());
    source.choose_segments(numbers);
    // Voxels that are made of the surfaces would seem to confirm them.
    for (Segment& segment : source.segmentation.segments) segment.mask = {};
    return source;
  }
  return conversion::read_dicom(input, config::parse_profile(json.at("profile").get<std::string>()),
                                numbers);
}

}  // namespace segsurf::server

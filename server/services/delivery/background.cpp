#include "server/services/delivery/background.h"

#include <fmt/chrono.h>

#include <nlohmann/json.hpp>

#include "config/profiles.h"
#include "conversion/any_input.h"
#include "server/base/json_values.h"
#include "server/conversion/distances.h"
#include "server/jobs/decisions.h"

namespace segsurf::server {
namespace {

void state_review(const JobView& view, outputs::Background& background) {
  if (const Reason hold = hold_on(view.job)) {
    background.review = "Not for use: " + describe_for_log(hold);
    return;
  }
  if (view.job.result.state != ResultState::approved) {
    background.review = "No one has approved these surfaces.";
    return;
  }
  background.is_approved = true;
  background.review = "Approved.";
  for (const Review& review : view.reviews) {
    if (review.verdict != "approved") continue;
    background.review =
        fmt::format("Approved by {} on {:%Y-%m-%d at %H:%M} UTC.",
                    review.user.empty() ? "someone who had not signed in" : review.user,
                    fmt::gmtime(static_cast<std::time_t>(review.time)));
  }
}

}  // namespace

outputs::Background background_of(const JobView& view, const Services& services,
                                  ImageFetcher& fetcher, const std::stop_token& stop) {
  outputs::Background background{.input_file = services.spool().path(view.job.input.file),
                                 .choose_pairs = pairs_that_fit(view.job.plan.distances),
                                 .stop = stop};
  background.read_input_grid = [input = background.input_file, report = view.report] {
    return read_job_input(input, report).segmentation.grid;
  };
  if (const auto config = services.config(); config->has_image_source()) {
    background.fetch_images = [config, &fetcher, stop, received_at = view.job.received_at](
                                  const outputs::Citations& citations) {
      return fetcher.fetch(*config, citations, received_at, stop);
    };
  }
  background.warnings = Json::parse(view.report).at("warnings").get<std::vector<std::string>>();
  state_review(view, background);
  return background;
}

dicom::Source read_job_input(const std::filesystem::path& input, const std::string& report) {
  const Json json = Json::parse(report);
  std::vector<int> numbers;
  for (const Json& segment : json.at("segments")) numbers.push_back(segment.at("source_number"));
  return conversion::read_dicom(input, config::parse_profile(json.at("profile").get<std::string>()),
                                numbers);
}

}  // namespace segsurf::server

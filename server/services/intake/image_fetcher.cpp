#include "server/services/intake/image_fetcher.h"

#include "dicom/core/attributes.h"
#include "pipeline/base/errors.h"
#include "server/base/waiting.h"
#include "server/transports/wado.h"

namespace segsurf::server {
namespace {

/// A segmentation need not list the images that it leaves blank, so those may still be coming.
bool seems_whole(const KeptImages::Series& series, const outputs::Citations& citations) {
  constexpr double kSettledSeconds = 3;
  return series.quiet_seconds > kSettledSeconds && !citations.listed.empty() &&
         std::ranges::all_of(citations.listed, [&](const auto& image) {
           return series.files.contains(image.sop_instance);
         });
}

/// A PACS forwards a study in any order. This waits until no more of the series seems to come.
KeptImages::Series await_kept(const config::Config& config, const outputs::Citations& citations,
                              double received_at, const std::stop_token& stop) {
  constexpr double kQuietSeconds = 10;
  const Clock::time_point end = seconds_from_now(300);
  for (;;) {
    KeptImages::Series series = KeptImages::find(config, citations.series);
    const double age_seconds = std::abs(static_cast<double>(std::time(nullptr)) - received_at);
    if (seems_whole(series, citations) ||
        std::min(series.quiet_seconds, age_seconds) > kQuietSeconds || Clock::now() > end ||
        !pause(0.2, stop))
      return series;
  }
}

dicom::Images read_kept(const KeptImages::Series& series) {
  if (series.files.empty())
    throw InputRefused("none of that series have been forwarded to the node");
  std::vector<dicom::ImageFile> files;
  std::uint64_t bytes = 0;
  for (const auto& file : series.files) {
    bytes += std::filesystem::file_size(file.second);
    files.push_back({file.first, [&file] { return dicom::ByteReader(file.second); }});
  }
  if (bytes > kMostImageBytes) throw InputRefused("the series is larger than the limit of 1 GiB");
  return dicom::read_images(files);
}

}  // namespace

dicom::Images ImageFetcher::fetch(const config::Config& config, const outputs::Citations& citations,
                                  double received_at, const std::stop_token& stop) {
  if (citations.series.series_uid.empty())
    throw InputRefused("the segmentation cites no series of images");
  KeptImages::Series kept;
  if (config.node.keeps_images) {
    kept = config.images ? KeptImages::find(config, citations.series)
                         : await_kept(config, citations, received_at, stop);
  }
  if (config.images && !seems_whole(kept, citations))
    return retrieve(config, citations.series, stop);
  const std::scoped_lock turn(turn_);
  dicom::Images images = read_kept(kept);
  check_completeness(images, citations);
  return images;
}

dicom::Images ImageFetcher::retrieve(const config::Config& config, const dicom::SeriesKey& key,
                                     const std::stop_token& stop) {
  const std::scoped_lock turn(turn_);
  const config::ImageSource& source = config.images.value();
  want(Wanted{key});
  const std::shared_ptr<void> on_exit(nullptr, [this](void*) { want({}); });
  if (source.web) {
    retrieve_series(*source.web, key, kMostImageBytes, stop, [this](std::string& file) {
      const std::optional<dicom::Status> status = take_if_wanted(file);
      if (status && status->code != dicom::status::kSuccess) throw InputRefused(status->comment);
    });
  } else if (source.by_move) {
    dicom::move_series(source.peer, {config.node.ae_title, stop}, key);
  } else {
    dicom::get_series(
        source.peer, {config.node.ae_title, stop}, key,
        [this](auto& association, const auto& request) { take(association, request); });
  }
  const Wanted arrived = want({}).value();
  if (arrived.files.empty()) throw dicom::NetworkError("the peer has no images of that series");
  std::vector<dicom::ImageFile> files;
  files.reserve(arrived.files.size());
  for (const auto& file : arrived.files)
    files.push_back(
        {file.first, [&file] { return dicom::ByteReader(std::string_view(file.second)); }});
  return dicom::read_images(files);
}

std::optional<ImageFetcher::Wanted> ImageFetcher::want(std::optional<Wanted> wanted) {
  const std::scoped_lock lock(mutex_);
  return std::exchange(wanted_, std::move(wanted));
}

bool ImageFetcher::is_waiting() {
  const std::scoped_lock lock(mutex_);
  return wanted_.has_value();
}

void ImageFetcher::take(dicom::Association& association, const dicom::Message& request) {
  std::string file = dicom::receive_file(association, request, kMostImageBytes);
  dicom::respond(association, request, take_if_wanted(file).value_or(not_wanted()));
}

dicom::Status ImageFetcher::not_wanted() {
  return {dicom::status::kProcessingFailure, "The node stores no images"};
}

std::optional<dicom::Status> ImageFetcher::take_if_wanted(std::string& file) {
  std::unique_ptr<DcmDataset> start;
  try {
    start = dicom::read_start(dicom::ByteReader(std::string_view(file)), DCM_StudyID);
  } catch (const InputRefused& error) {
    return dicom::Status{dicom::status::kCannotUnderstand, error.what()};
  }
  const std::scoped_lock lock(mutex_);
  if (!wanted_ || dicom::raw_text(*start, DCM_StudyInstanceUID) != wanted_->key.study_uid ||
      dicom::raw_text(*start, DCM_SeriesInstanceUID) != wanted_->key.series_uid)
    return std::nullopt;
  wanted_->bytes += file.size();
  if (wanted_->bytes > kMostImageBytes)
    return dicom::Status{dicom::status::kOutOfResources,
                         "The series is larger than the limit of 1 GiB"};
  wanted_->files[dicom::raw_text(*start, DCM_SOPInstanceUID)] = std::move(file);
  return dicom::Status();
}

}  // namespace segsurf::server

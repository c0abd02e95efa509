#include "server/services/intake/image_fetcher.h"

#include "dicom/core/attributes.h"
#include "pipeline/base/errors.h"

namespace segsurf::server {
namespace {

constexpr std::uint64_t kMostImageBytes = std::uint64_t{1} << 30U;

}  // namespace

dicom::Images ImageFetcher::fetch(const config::Config& config, const dicom::SeriesKey& key,
                                  const std::stop_token& stop) {
  const std::scoped_lock turn(turn_);
  const config::ImageSource& source = config.images.value();
  want(Wanted{key});
  const std::shared_ptr<void> on_exit(nullptr, [this](void*) { want({}); });
  if (source.by_move) {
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
  dicom::respond(association, request, take_if_wanted(association, request).value_or(not_wanted()));
}

std::optional<dicom::Status> ImageFetcher::take_if_wanted(dicom::Association& association,
                                                          const dicom::Message& request) {
  return keep(dicom::receive_file(association, request, kMostImageBytes));
}

dicom::Status ImageFetcher::not_wanted() {
  return {dicom::status::kProcessingFailure, "The node stores no images"};
}

std::optional<dicom::Status> ImageFetcher::keep(std::string file) {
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

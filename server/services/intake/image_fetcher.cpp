#include "server/services/intake/image_fetcher.h"

#include <fstream>

#include "dicom/core/attributes.h"
#include "dicom/core/uids.h"
#include "pipeline/base/errors.h"
#include "server/base/waiting.h"
#include "server/store/spool.h"
#include "server/transports/wado.h"

namespace segsurf::server {
namespace {

/// A segmentation need not list the images that it leaves blank, so those may still be coming.
bool seems_whole(const KeptImages::Series& series, const CitedSeries& cited) {
  constexpr double kSettledSeconds = 3;
  return series.quiet_seconds > kSettledSeconds && !cited.instances.empty() &&
         std::ranges::all_of(cited.instances,
                             [&](const std::string& uid) { return series.files.contains(uid); });
}

/// A PACS forwards a study in any order. This waits until no more of the series seems to come.
KeptImages::Series await_kept(const config::Config& config, const CitedSeries& cited,
                              double received_at, const std::stop_token& stop) {
  const Clock::time_point end = seconds_from_now(300);
  for (;;) {
    // Where no sender is known to forward images, results must not all wait for them.
    const double quiet_seconds = are_images_expected(config) ? 10 : 2;
    KeptImages::Series series = KeptImages::find(config, cited.key);
    const std::chrono::duration<double> now = std::chrono::system_clock::now().time_since_epoch();
    const double age_seconds = std::abs(now.count() - received_at);
    if (seems_whole(series, cited) || std::min(series.quiet_seconds, age_seconds) > quiet_seconds ||
        Clock::now() > end || !pause(0.2, stop))
      return series;
  }
}

SeriesFiles list_files(const std::map<std::string, std::filesystem::path>& files) {
  SeriesFiles listed;
  for (const auto& [uid, path] : files) {
    listed.paths.push_back(absolute(path));
    listed.bytes += file_size(path);
  }
  if (listed.bytes > kMostImageBytes)
    throw InputRefused("the series is larger than the limit of 1 GiB");
  return listed;
}

}  // namespace

bool are_images_expected(const config::Config& config) {
  return config.images || config.node.expects_images || KeptImages::has_any(config);
}

CitedSeries cited_series(const outputs::Citations& citations) {
  CitedSeries cited{citations.series};
  for (const auto& image : citations.listed) cited.instances.push_back(image.sop_instance);
  return cited;
}

dicom::Images read_series(const std::vector<std::string>& paths) {
  std::vector<dicom::ImageFile> files;
  files.reserve(paths.size());
  for (const std::filesystem::path path : paths)
    files.push_back({path.stem(), [path] { return dicom::ByteReader(path); }});
  return dicom::read_images(files);
}

SeriesFiles ImageFetcher::fetch(const config::Config& config, const CitedSeries& cited,
                                double received_at, const std::stop_token& stop) {
  if (cited.key.series_uid.empty())
    throw InputRefused("the segmentation cites no series of images");
  KeptImages::Series kept;
  if (config.node.keeps_images) {
    kept = config.images ? KeptImages::find(config, cited.key)
                         : await_kept(config, cited, received_at, stop);
  }
  if (config.images && !seems_whole(kept, cited)) return retrieve(config, cited.key, stop);
  if (kept.files.empty()) throw InputRefused("none of that series have been forwarded to the node");
  return list_files(kept.files);
}

SeriesFiles ImageFetcher::retrieve(const config::Config& config, const dicom::SeriesKey& key,
                                   const std::stop_token& stop) {
  std::unique_lock turn(turn_, std::defer_lock);
  while (!turn.try_lock()) {
    if (!pause(0.02, stop)) throw dicom::NetworkError("it was broken off");
  }
  const config::ImageSource& source = config.images.value();
  const std::filesystem::path folder = config.storage.directory / kFetched / Queue::new_token();
  create_directory(folder);
  const std::shared_ptr<void> keeper(nullptr, [folder](void*) {
    std::error_code unused;
    remove_all(folder, unused);
  });
  want(Wanted{key, folder});
  const std::shared_ptr<void> on_exit(nullptr, [this](void*) { want({}); });
  if (source.web) {
    retrieve_series(*source.web, key, kMostImageBytes, stop, [this](std::string& file) {
      const std::optional<dicom::Status> status = take_if_wanted(file);
      if (status && status->code != dicom::status::kSuccess) throw InputRefused(status->comment);
    });
  } else if (source.by_move) {
    dicom::move_series(source.peer, {config.node.ae_title, stop}, key, [this] {
      const std::scoped_lock lock(mutex_);
      return wanted_.value().arrivals;
    });
  } else {
    dicom::get_series(
        source.peer, {config.node.ae_title, stop}, key,
        [this](auto& association, const auto& request) { take(association, request); });
  }
  const Wanted arrived = want({}).value();
  if (arrived.bytes > kMostImageBytes)
    throw InputRefused("the series is larger than the limit of 1 GiB");
  if (arrived.files.empty())
    throw dicom::NetworkError("the peer has no images of that series in a form that can be read");
  SeriesFiles listed = list_files(arrived.files);
  listed.keeper = keeper;
  return listed;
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

std::optional<dicom::Status> ImageFetcher::take_if_wanted(std::string_view file) {
  std::unique_ptr<DcmDataset> start;
  try {
    start = dicom::read_start(dicom::ByteReader(file), DCM_StudyID);
  } catch (const InputRefused& error) {
    return dicom::Status{dicom::status::kCannotUnderstand, error.what()};
  }
  const std::scoped_lock lock(mutex_);
  if (!wanted_ || dicom::raw_text(*start, DCM_StudyInstanceUID) != wanted_->key.study_uid ||
      dicom::raw_text(*start, DCM_SeriesInstanceUID) != wanted_->key.series_uid)
    return std::nullopt;
  wanted_->bytes += file.size();
  ++wanted_->arrivals;
  if (wanted_->bytes > kMostImageBytes)
    return dicom::Status{dicom::status::kOutOfResources,
                         "The series is larger than the limit of 1 GiB"};
  const std::string uid = dicom::raw_text(*start, DCM_SOPInstanceUID);
  const std::filesystem::path path =
      wanted_->folder /
      ((dicom::looks_like_uid(uid) ? uid : std::to_string(wanted_->arrivals)) + ".dcm");
  // It is needed only until the outputs are made, so it is not synced.
  if (!(std::ofstream(path, std::ios::binary) << file << std::flush))
    return dicom::Status{dicom::status::kOutOfResources, "The node's disk has no room for them"};
  wanted_->files[uid] = path;
  return dicom::Status();
}

}  // namespace segsurf::server

#include "server/services/intake/kept_images.h"

#include <algorithm>

#include "dicom/core/attributes.h"
#include "dicom/core/sha256.h"
#include "dicom/core/uids.h"
#include "pipeline/base/files.h"
#include "server/base/log.h"
#include "server/store/spool.h"

namespace segsurf::server {
namespace {

namespace fs = std::filesystem;

fs::path images_folder(const config::Config& config) {
  return config.storage.directory / kImages;
}

fs::path series_folder(const config::Config& config, const dicom::SeriesKey& key) {
  return images_folder(config) /
         dicom::Sha256().add_field(key.study_uid).add_field(key.series_uid).hex().substr(0, 32);
}

/// Another node may be deleting them meanwhile, so errors only shorten the list.
std::vector<fs::directory_entry> entries_of(const fs::path& folder) {
  std::vector<fs::directory_entry> entries;
  std::error_code error;
  for (fs::directory_iterator next(folder, error); !error && next != fs::directory_iterator();
       next.increment(error))
    entries.push_back(*next);
  return entries;
}

double seconds_since_change(const fs::path& folder) {
  std::error_code error;
  const fs::file_time_type changed = fs::last_write_time(folder, error);
  return error ? HUGE_VAL
               : std::chrono::duration<double>(fs::file_time_type::clock::now() - changed).count();
}

std::uint64_t most_kept_bytes(const config::Config& config) {
  return config.node.keeps_images ? static_cast<std::uint64_t>(config.node.keep_mb) << 20U : 0;
}

/// By how much the disk would fall short of the reserve, and of room for segmentations above it.
std::uint64_t disk_shortfall(const config::Config& config, std::uint64_t bytes) {
  constexpr std::uint64_t kRoomForInputsMb = 512;
  const std::uint64_t wanted = bytes + ((config.storage.reserve_mb + kRoomForInputsMb) << 20U);
  return wanted - std::min<std::uint64_t>(wanted, fs::space(config.storage.directory).available);
}

}  // namespace

bool is_disk_short(const config::Config& config) {
  return disk_shortfall(config, 0) > 0;
}

bool KeptImages::has_any(const config::Config& config) {
  std::error_code error;
  return fs::directory_iterator(images_folder(config), error) != fs::directory_iterator();
}

bool KeptImages::keep(const config::Config& config, std::string_view file) {
  try {
    // This refuses a transfer syntax that cannot be decoded.
    const auto start =
        dicom::DicomFile(dicom::ByteReader(file), dicom::DicomFile::Pixels::needed).shared_header();
    if (!dicom::is_image_class(dicom::raw_text(*start, DCM_SOPClassUID))) return false;
    const std::string instance = dicom::raw_text(*start, DCM_SOPInstanceUID);
    if (!dicom::looks_like_uid(instance) || file.size() > most_kept_bytes(config)) return false;
    const fs::path folder = series_folder(config, {dicom::raw_text(*start, DCM_StudyInstanceUID),
                                                   dicom::raw_text(*start, DCM_SeriesInstanceUID)});
    const std::scoped_lock lock(mutex_);
    if (!bytes_ || *bytes_ + file.size() > most_kept_bytes(config) ||
        disk_shortfall(config, file.size()) > 0)
      make_room(config, file.size());
    if (disk_shortfall(config, file.size()) > 0) return false;
    fs::create_directories(folder);
    write_file(folder / (instance + ".dcm"), file);
    bytes_ = bytes_.value_or(0) + file.size();
    return true;
  } catch (const std::exception& error) {
    log(Level::debug, std::string("an image is not kept: ") + error.what());
    return false;
  }
}

KeptImages::Series KeptImages::find(const config::Config& config, const dicom::SeriesKey& key) {
  const fs::path folder = series_folder(config, key);
  Series series{.quiet_seconds = seconds_since_change(folder)};
  if (series.quiet_seconds > 3600 * config.node.keep_hours) return {};
  for (const fs::directory_entry& file : entries_of(folder)) {
    if (file.path().extension() == ".dcm") series.files[file.path().stem()] = file.path();
  }
  return series;
}

void KeptImages::trim(const config::Config& config) {
  const std::scoped_lock lock(mutex_);
  make_room(config, 0);
}

void KeptImages::make_room(const config::Config& config, std::uint64_t bytes) {
  struct Kept {
    double age_seconds = 0;
    fs::path folder;
    std::uint64_t bytes = 0;
  };
  std::vector<Kept> all;
  std::uint64_t total = 0;
  std::error_code error;
  for (const fs::directory_entry& folder : entries_of(images_folder(config))) {
    Kept& kept = all.emplace_back(Kept{seconds_since_change(folder), folder});
    for (const fs::directory_entry& file : entries_of(folder)) {
      const std::uintmax_t size = file.file_size(error);
      kept.bytes += error ? 0 : size;
    }
    total += kept.bytes;
  }
  std::ranges::sort(all, std::greater(), &Kept::age_seconds);
  for (const Kept& kept : all) {
    if (config.node.keeps_images && kept.age_seconds <= 3600 * config.node.keep_hours &&
        total + bytes <= most_kept_bytes(config) && disk_shortfall(config, bytes) == 0)
      break;
    fs::remove_all(kept.folder, error);
    if (!error) total -= kept.bytes;
  }
  bytes_ = total;
}

}  // namespace segsurf::server

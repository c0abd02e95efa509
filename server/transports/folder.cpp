// To a folder, in which each result appears as a subfolder, whole or not at all.
#include <fmt/format.h>

#include <algorithm>
#include <mutex>

#include "dicom/core/attributes.h"
#include "dicom/core/encode.h"
#include "dicom/core/sha256.h"
#include "pipeline/base/files.h"
#include "server/transports/parcel.h"
#include "server/transports/subfolder.h"
#include "server/transports/transport.h"

namespace segsurf::server {
namespace {

namespace fs = std::filesystem;

void copy_whole(const fs::path& source, const fs::path& target) {
  AtomicFile copy(target.parent_path());
  read_in_pieces(source, [&copy](std::string_view piece) { copy.write(piece); });
  copy.commit(target.filename());
}

/// Returns the names of the files.
std::vector<std::string> write_parcel(const Parcel& parcel, const fs::path& folder) {
  std::vector<std::string> names;
  for (const Parcel::Instance& instance : parcel.instances)
    write_file(folder / names.emplace_back(instance.uid + ".dcm"),
               dicom::encode_file(*instance.read()));
  for (const Parcel::File& file : parcel.files)
    copy_whole(file.source, folder / names.emplace_back(file.name));
  return names;
}

/// The subfolder's name is made of the accession number and the result's UID, so doing it again
/// adds no other. \throw std::system_error
void drop_in_folder(const Parcel& parcel, const std::string& destination_name,
                    const config::Config& config) {
  const config::Destination& destination = config.destinations.at(destination_name);
  const std::string name = subfolder_name(*parcel.header);
  const fs::path target = destination.folder / name;
  // Two destinations that add to one subfolder must not each leave the other out of its manifest.
  static std::mutex last_step;
  // Destinations may share a folder. Each has its own place to write, and clears it on a new try.
  const std::string writer = dicom::Sha256().add_field(destination_name).hex().substr(0, 8);
  const fs::path hidden = destination.folder / fmt::format(".{}.{}.part", name, writer);
  // Only the last level is made: a missing parent may be a share that is not mounted.
  std::error_code error;
  fs::create_directory(destination.folder, error);
  if (!error) fs::remove_all(hidden, error);
  if (!error) fs::create_directory(hidden, error);
  if (error) throw std::system_error(error, "cannot write in " + destination.folder.string());
  try {
    const std::vector<std::string> files = write_parcel(parcel, hidden);
    const std::scoped_lock turn(last_step);
    if (fs::exists(destination.folder / withdrawn_name(name))) {
      mark_subfolder(destination.folder, dicom::raw_text(*parcel.header, DCM_SOPInstanceUID),
                     Standing::stands, parcel.header.get());
    }
    write_file(hidden / kManifestName, make_manifest(*parcel.header, files, target));
    fs::rename(hidden, target, error);
    if (error && fs::exists(target)) {
      for (const fs::directory_entry& file : fs::directory_iterator(hidden))
        fs::rename(file, target / file.path().filename());
      sync_folder(target);
      fs::remove(hidden);
    } else if (error) {
      throw std::system_error(error);
    }
    sync_folder(destination.folder);
  } catch (const std::system_error& failure) {
    fs::remove_all(hidden, error);
    // Its own text would name the accession number.
    throw std::system_error(failure.code(), "cannot write in " + destination.folder.string());
  }
}

class Folder : public Transport {
 public:
  explicit Folder(TransportSetup setup) : setup_(std::move(setup)) {}

  Receipt deliver(const Parcel& parcel, const std::stop_token& /*abandon*/) override {
    try {
      drop_in_folder(parcel, setup_.name, *setup_.config);
      // A folder names no instances, but has the other outputs even if one could not be made.
      return {.is_unanswered = !parcel.shortcomings.failures.empty()};
    } catch (const std::system_error& error) {
      const bool is_read_only = error.code() == std::errc::read_only_file_system;
      if (is_read_only || error.code() == std::errc::permission_denied) {
        return {Verdict::destination_unusable,
                {Why::destination_unusable, {error.what() + (is_read_only ? advise() : "")}}};
      }
      return {Verdict::destination_down, {Why::destination_down, {error.what()}}};
    } catch (const std::exception& error) {
      return judge_preparation(error);
    }
  }

  Probe probe(const ReportWatch& /*watch*/) override {
    const fs::path& folder = setup_.destination().folder;
    const fs::path existing = fs::exists(folder) ? folder : fs::absolute(folder).parent_path();
    try {
      const AtomicFile trial(existing);
    } catch (const std::system_error& error) {
      if (error.code() != std::errc::read_only_file_system) throw;
      return {.fault = error.what() + advise()};
    }
    return {fmt::format("This user can write in {}{}.", existing.string(), advise())};
  }

 private:
  std::string advise() const {
    return fmt::format(
        ". As a systemd service, the node needs ReadWritePaths={} from `systemctl edit segsurf`",
        fs::absolute(setup_.destination().folder).lexically_normal().string());
  }

  TransportSetup setup_;
};

}  // namespace

std::unique_ptr<Transport> make_folder_transport(TransportSetup setup) {
  return std::make_unique<Folder>(std::move(setup));
}

}  // namespace segsurf::server

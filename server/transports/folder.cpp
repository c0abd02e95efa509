// To a folder, in which each result appears as a subfolder, whole or not at all.
#include <fmt/format.h>

#include <algorithm>

#include "dicom/core/attributes.h"
#include "dicom/core/encode.h"
#include "dicom/core/sha256.h"
#include "pipeline/base/files.h"
#include "server/transports/parcel.h"
#include "server/transports/transport.h"

namespace segsurf::server {
namespace {

namespace fs = std::filesystem;

void write_parcel(const Parcel& parcel, const fs::path& folder) {
  for (const auto& instance : parcel.instances) {
    write_file(folder / (dicom::raw_text(*instance, DCM_SOPInstanceUID) + ".dcm"),
               dicom::encode_file(*instance));
  }
  for (const NamedFile& file : parcel.files) write_file(folder / file.name, file.bytes);
}

/// The subfolder's name is made of the accession number and the result's UID, so doing it again
/// adds no other. \throw std::system_error
void drop_in_folder(const Parcel& parcel, const std::string& destination_name,
                    const config::Config& config) {
  const config::Destination& destination = config.destinations.at(destination_name);
  const std::string& name = parcel.subfolder;
  const fs::path target = destination.folder / name;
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
    write_parcel(parcel, hidden);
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

  Receipt deliver(const Packer& pack, const std::stop_token& /*abandon*/) override {
    std::optional<Parcel> parcel;
    try {
      parcel = pack();
      drop_in_folder(*parcel, setup_.name, *setup_.config);
      return {};
    } catch (const std::system_error& error) {
      if (!parcel) return judge_preparation(error);
      if (error.code() == std::errc::permission_denied ||
          error.code() == std::errc::read_only_file_system)
        return {Verdict::destination_unusable, {Why::destination_unusable, {error.what()}}};
      return {Verdict::destination_down, {Why::destination_down, {error.what()}}};
    } catch (const std::exception& error) {
      return judge_preparation(error);
    }
  }

  Probe probe(const ReportWatch& /*watch*/) override {
    const fs::path& folder = setup_.destination().folder;
    const fs::path existing = fs::exists(folder) ? folder : fs::absolute(folder).parent_path();
    const AtomicFile trial(existing);
    return {fmt::format("This user can write in {}.", existing.string())};
  }

 private:
  TransportSetup setup_;
};

}  // namespace

std::unique_ptr<Transport> make_folder_transport(TransportSetup setup) {
  return std::make_unique<Folder>(std::move(setup));
}

}  // namespace segsurf::server

// To a folder, in which each result appears as a subfolder, whole or not at all.
#include <fmt/format.h>

#include <algorithm>

#include "dicom/core/attributes.h"
#include "dicom/core/encode.h"
#include "dicom/core/sha256.h"
#include "dicom/input/surface_reader.h"
#include "pipeline/base/files.h"
#include "server/transports/parcel.h"
#include "server/transports/transport.h"

namespace segsurf::server {
namespace {

namespace fs = std::filesystem;

std::string subfolder_name(DcmItem& result) {
  std::string accession = dicom::raw_text(result, DCM_AccessionNumber).substr(0, 32);
  std::erase_if(accession, [](unsigned char c) { return std::isalnum(c) == 0; });
  return (accession.empty() ? "" : accession + "_") + dicom::raw_text(result, DCM_SOPInstanceUID);
}

void write_outputs(DcmDataset& result, const config::Destination& destination,
                   const config::Config& config, const fs::path& folder) {
  for (const auto& instance : make_instances(result, destination, config)) {
    write_file(folder / (dicom::raw_text(*instance, DCM_SOPInstanceUID) + ".dcm"),
               dicom::encode_file(*instance));
  }
  if (std::ranges::all_of(destination.outputs, config::is_dicom)) return;
  const std::vector<Part> parts = dicom::to_parts(dicom::read_surfaces(result));
  for (const config::Output output : destination.outputs) {
    const auto format = find_mesh_format(config::kOutputNames.at(static_cast<std::size_t>(output)));
    const auto write = [&](std::span<const Part> some, const std::string& stem) {
      for (const NamedFile& file :
           export_model(some, format.value(), fmt::format("{}.{}", stem, extension_of(*format))))
        write_file(folder / file.name, file.bytes);
    };
    if (format == MeshFormat::stl) {
      // STL cannot name its parts.
      for (std::size_t i = 0; i < parts.size(); ++i)
        write(std::span(parts).subspan(i, 1), part_name(i, parts[i].label));
    } else if (format) {
      write(parts, "model");
    }
  }
}

/// The subfolder's name is made of the accession number and the result's UID, so doing it again
/// adds no other. \throw std::system_error
void drop_in_folder(DcmDataset& result, const std::string& destination_name,
                    const config::Config& config) {
  const config::Destination& destination = config.destinations.at(destination_name);
  const std::string name = subfolder_name(result);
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
    write_outputs(result, destination, config, hidden);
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

  Receipt deliver(const fs::path& file, const std::stop_token& /*abandon*/) override {
    std::shared_ptr<DcmDataset> result;
    try {
      result = read_result(file);
      drop_in_folder(*result, setup_.name, *setup_.config);
      return {};
    } catch (const std::system_error& error) {
      if (!result) return judge_preparation(error);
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

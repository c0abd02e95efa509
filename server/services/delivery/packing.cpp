#include "server/services/delivery/packing.h"

#include <algorithm>

#include "dicom/core/dicom_file.h"

namespace segsurf::server {
namespace {

bool is_the_result(const outputs::Format& format) {
  return format.name == "surface";
}

void add_output(const MadeOutput& made, Parcel& parcel) {
  Shortcomings& shortcomings = parcel.shortcomings;
  if (!made.stored) {
    shortcomings.failures.push_back(made.failure);
    return;
  }
  for (const StoredOutput::File& file : made.stored->files) {
    if (!file.name.empty()) {
      parcel.files.push_back({file.name, file.path});
    } else {
      parcel.instances.push_back({file.sop_class, file.series, file.uid,
                                  [path = file.path] { return read_instance(path); }});
    }
  }
  for (const std::string& note : made.stored->notes) {
    if (std::ranges::count(shortcomings.notes, note) == 0) shortcomings.notes.push_back(note);
  }
}

}  // namespace

std::vector<WantedOutput> wanted_outputs(const config::Destination& destination) {
  std::vector<WantedOutput> wanted;
  for (const outputs::Format* const format : destination.outputs) {
    if (is_the_result(*format)) continue;
    // STL cannot name its parts.
    const bool per_segment = format->name == "stl" && !destination.solid;
    wanted.push_back(
        {format,
         {.per_segment = per_segment, .solid = destination.solid && format->can_be_solid()},
         per_segment ? "" : std::string(kUsualStem)});
  }
  return wanted;
}

Parcel pack(const std::filesystem::path& result, std::span<const MadeOutput> made,
            const config::Destination& destination, const config::Config& config) {
  Parcel parcel{.header = dicom::read_start(dicom::ByteReader(result), DCM_StudyID)};
  auto next = made.begin();
  for (const outputs::Format* const format : destination.outputs) {
    if (is_the_result(*format)) {
      parcel.instances.push_back(
          make_instance(*parcel.header, [result] { return read_result(result); }));
    } else {
      add_output(*next++, parcel);
    }
  }
  if (!destination.sign) return parcel;
  for (Parcel::Instance& instance : parcel.instances) {
    instance.read = [read = std::move(instance.read), key = config.signature.value()] {
      std::shared_ptr<DcmDataset> dataset = read();
      dicom::sign(*dataset, key);
      return dataset;
    };
  }
  return parcel;
}

}  // namespace segsurf::server

#include "dicom/output/common_modules.h"

#include <fmt/chrono.h>

#include <algorithm>
#include <map>

#include "dicom/core/attributes.h"
#include "dicom/core/uids.h"
#include "dicom/input/identity.h"
#include "pipeline/base/version.h"

namespace segsurf::dicom {
namespace {

constexpr std::string_view kName = "segsurf";

}  // namespace

Code family_code(AlgorithmFamily family) {
  constexpr std::array kMeanings{
      "Neighborhood Analysis",    "Adaptive Filtering",       "Edge Detection",
      "Morphological Operations", "Histogram Analysis",       "Multi-Scale/Resolution Filtering",
      "Cluster Analysis",         "Multispectral Processing", "Manual Processing",
      "Artificial Intelligence",  "Deformable Models"};
  const auto index = static_cast<std::size_t>(family);
  return {std::to_string(123101 + index), "DCM", kMeanings.at(index)};
}

void add_algorithm(DcmItem& item, const DcmTagKey& sequence, const Algorithm& algorithm) {
  DcmItem& entry = add_item(item, sequence);
  add_code(entry, DCM_AlgorithmFamilyCodeSequence, family_code(algorithm.family));
  put(entry, DCM_AlgorithmName, algorithm.name);
  put(entry, DCM_AlgorithmVersion, algorithm.version);
  put(entry, DCM_AlgorithmParameters, algorithm.parameters);
}

void write_equipment(DcmItem& dataset) {
  put(dataset, DCM_Manufacturer, kName);
  put(dataset, DCM_ManufacturerModelName, kName);
  put(dataset, DCM_DeviceSerialNumber, "none");
  put(dataset, DCM_SoftwareVersions, version());
}

void add_own_contribution(DcmItem& dataset, std::string_view description) {
  DcmItem& own = add_item(dataset, DCM_ContributingEquipmentSequence);
  add_code(own, DCM_PurposeOfReferenceCodeSequence, {"109102", "DCM", "Processing Equipment"});
  write_equipment(own);
  put(own, DCM_ContributionDescription, description);
}

bool has_contribution(DcmItem& dataset, std::string_view description) {
  return std::ranges::any_of(items(dataset, DCM_ContributingEquipmentSequence), [&](DcmItem* item) {
    return raw_text(*item, DCM_ContributionDescription) == description;
  });
}

bool is_by_segsurf(DcmItem& dataset) {
  return raw_text(dataset, DCM_Manufacturer) == kName;
}

void write_times(DcmItem& dataset) {
  const std::optional<int> offset = utc_offset_minutes(dataset);
  const std::time_t seconds = std::time(nullptr);
  const std::tm now = offset ? fmt::gmtime(seconds + 60 * *offset) : fmt::localtime(seconds);
  write_times(dataset, fmt::format("{:%Y%m%d %H%M%S}", now));
}

std::string read_times(DcmItem& dataset) {
  return raw_text(dataset, DCM_InstanceCreationDate) + " " +
         raw_text(dataset, DCM_InstanceCreationTime);
}

void write_times(DcmItem& dataset, std::string_view made_at) {
  const std::size_t gap = made_at.find(' ');
  for (const DcmTagKey& tag : {DCM_InstanceCreationDate, DCM_SeriesDate, DCM_ContentDate})
    put(dataset, tag, made_at.substr(0, gap));
  for (const DcmTagKey& tag : {DCM_InstanceCreationTime, DCM_SeriesTime, DCM_ContentTime})
    put(dataset, tag, made_at.substr(gap + 1));
}

std::string version_mark(const std::string& identity) {
  const std::string uid = derive_uid(identity, "version mark");
  return uid.substr(uid.size() - 4);
}

DcmItem& add_reference(DcmItem& item, const DcmTagKey& sequence,
                       const InstanceReference& reference) {
  DcmItem& entry = add_item(item, sequence);
  put(entry, DCM_ReferencedSOPClassUID, reference.sop_class);
  put(entry, DCM_ReferencedSOPInstanceUID, reference.sop_instance);
  return entry;
}

void write_common_references(DcmItem& dataset, std::span<const InstanceReference> references) {
  std::map<std::string, DcmItem*> series;
  for (const InstanceReference& reference : references) {
    DcmItem*& item = series[reference.series];
    if (item == nullptr) {
      item = &add_item(dataset, DCM_ReferencedSeriesSequence);
      put(*item, DCM_SeriesInstanceUID, reference.series);
    }
    add_reference(*item, DCM_ReferencedInstanceSequence, reference);
  }
}

std::vector<InstanceReference> read_common_references(DcmItem& dataset) {
  std::vector<InstanceReference> references;
  for (DcmItem* const series : items(dataset, DCM_ReferencedSeriesSequence)) {
    for (DcmItem* const instance : items(*series, DCM_ReferencedInstanceSequence)) {
      references.push_back({raw_text(*instance, DCM_ReferencedSOPClassUID),
                            raw_text(*instance, DCM_ReferencedSOPInstanceUID),
                            raw_text(*series, DCM_SeriesInstanceUID)});
    }
  }
  return references;
}

void write_colour(DcmItem& item, const Colour& colour) {
  check(item.putAndInsertUint16Array(DCM_RecommendedDisplayCIELabValue, colour.lab.data(),
                                     colour.lab.size()),
        "write a colour");
}

}  // namespace segsurf::dicom

#include "outputs/companion.h"

#include <fmt/format.h>

#include "dicom/core/attributes.h"
#include "dicom/core/encode.h"
#include "dicom/core/sha256.h"
#include "dicom/core/uids.h"
#include "dicom/output/common_modules.h"
#include "pipeline/base/errors.h"
#include "pipeline/base/parallel.h"
#include "pipeline/base/text.h"

namespace segsurf::outputs {
namespace {

/// As in "Pictures: Liver surfaces (smooth 4821)". The end tells versions apart, so it stays.
std::string describe_series(DcmItem& result, std::string_view title) {
  constexpr std::size_t kMostBytes = 64;
  const std::string given = dicom::raw_text(result, DCM_SeriesDescription);
  const std::size_t room = kMostBytes - title.size() - 2;
  if (!given.empty() && given.size() <= room) return fmt::format("{}: {}", title, given);
  // Other text is in the result's character set, where a cut could split a character.
  if (!given.empty() && is_ascii(given) && printable(given) == given) {
    constexpr std::size_t kEndBytes = 24;
    return fmt::format("{}: {}..{}", title, given.substr(0, room - kEndBytes - 2),
                       given.substr(given.size() - kEndBytes));
  }
  return fmt::format("{}: surfaces ({})", title,
                     dicom::version_mark(dicom::raw_text(result, DCM_SOPInstanceUID)));
}

std::string digest_without_dates(DcmDataset& instance) {
  static const std::array dates{DCM_InstanceCreationDate, DCM_InstanceCreationTime, DCM_SeriesDate,
                                DCM_SeriesTime,           DCM_ContentDate,          DCM_ContentTime,
                                DCM_StructureSetDate,     DCM_StructureSetTime};
  std::vector<std::unique_ptr<DcmElement>> set_aside;
  for (const DcmTagKey& tag : dates) {
    if (DcmElement* const element = instance.remove(tag)) set_aside.emplace_back(element);
  }
  dicom::Sha256 digest;
  digest.add(dicom::encode(instance, EXS_LittleEndianImplicit));
  for (auto& element : set_aside) dicom::check(instance.insert(element.release()), "keep a date");
  return digest.hex();
}

}  // namespace

std::unique_ptr<DcmDataset> start_companion(DcmDataset& result, const SeriesKind& kind,
                                            const char* sop_class) {
  for (const DcmTagKey& tag : {DCM_StudyInstanceUID, DCM_SeriesInstanceUID, DCM_SOPInstanceUID}) {
    if (dicom::raw_text(result, tag).empty())
      throw InputRefused(fmt::format("{} is missing; expected a UID", dicom::name_of(tag)));
  }
  auto instance = std::make_unique<DcmDataset>();
  DcmItem& out = *instance;
  dicom::put(out, DCM_SOPClassUID, sop_class);
  dicom::copy_patient_and_study(result, out);
  dicom::copy(result, out,
              {DCM_InstanceCreationDate, DCM_InstanceCreationTime, DCM_SeriesDate, DCM_SeriesTime,
               DCM_ContributingEquipmentSequence});
  dicom::write_equipment(out);
  dicom::put(out, DCM_Modality, kind.modality);
  dicom::put(out, DCM_SeriesDescription, describe_series(result, kind.title));
  dicom::put_integer(
      out, DCM_SeriesNumber,
      dicom::integer(result, DCM_SeriesNumber, INT32_MIN, INT32_MAX).value_or(0) % (INT32_MAX / 2) +
          kind.number_offset);
  if (kind.modality != "SR") dicom::copy(result, out, {DCM_RequestAttributesSequence});
  if (kind.modality == "RTSTRUCT") return instance;
  dicom::copy_or_empty(result, out, {DCM_ContentDate, DCM_ContentTime});
  if (dicom::raw_text(out, DCM_ContentDate).empty() ||
      dicom::raw_text(out, DCM_ContentTime).empty())
    dicom::write_times(out);
  return instance;
}

Product finish_series(dicom::Instances instances) {
  std::string series;
  for (std::size_t i = 0; i < instances.size(); ++i) {
    DcmDataset& instance = *instances[i];
    dicom::put_integer(instance, DCM_InstanceNumber, static_cast<std::int64_t>(i) + 1);
    if (series.empty()) series = dicom::derive_uid(digest_without_dates(instance), "series");
    dicom::put(instance, DCM_SeriesInstanceUID, series);
  }
  for_each_index(instances.size(), 1, [&instances](std::size_t i) {
    dicom::put(*instances[i], DCM_SOPInstanceUID,
               dicom::derive_uid(digest_without_dates(*instances[i]), "instance"));
  });
  return {std::move(instances)};
}

Product finish_series(std::unique_ptr<DcmDataset> instance) {
  dicom::Instances instances;
  instances.push_back(std::move(instance));
  return finish_series(std::move(instances));
}

dicom::InstanceReference reference_to(DcmItem& instance) {
  return {dicom::raw_text(instance, DCM_SOPClassUID), dicom::raw_text(instance, DCM_SOPInstanceUID),
          dicom::raw_text(instance, DCM_SeriesInstanceUID)};
}

DcmItem& add_image_reference(DcmItem& item, const DcmTagKey& sequence,
                             const dicom::ImageFrame& image) {
  DcmItem& reference = dicom::add_reference(item, sequence, image.instance);
  if (image.frame > 0) dicom::put_integer(reference, DCM_ReferencedFrameNumber, image.frame);
  return reference;
}

void put_bytes(DcmItem& item, const DcmTagKey& tag, std::string_view bytes) {
  dicom::check(
      item.putAndInsertUint8Array(tag, reinterpret_cast<const Uint8*>(bytes.data()), bytes.size()),
      "write " + dicom::name_of(tag));
}

}  // namespace segsurf::outputs

#include "dicom/input/source.h"

#include <fmt/format.h>

#include <set>

#include "dicom/core/attributes.h"
#include "dicom/core/charset.h"
#include "dicom/core/encode.h"
#include "dicom/core/uids.h"
#include "dicom/input/identity.h"
#include "dicom/input/images.h"
#include "dicom/input/seg_masks.h"
#include "dicom/input/seg_segments.h"
#include "dicom/input/structure_set.h"
#include "dicom/input/voxel_digest.h"
#include "pipeline/base/errors.h"
#include "pipeline/volume/edge_cuts.h"

namespace segsurf::dicom {
namespace {

std::string required_uid(DcmItem& header, const DcmTagKey& tag) {
  std::string uid = raw_text(header, tag);
  if (uid.empty() || uid.size() > 64) {
    throw InputRefused(fmt::format("{} is {}; expected a UID", name_of(tag),
                                   uid.empty() ? "missing" : "too long"));
  }
  return uid;
}

std::string_view advice_for_class(DicomFile& file) {
  if (file.sop_class() == sop::kHeightMap) return ". A height map is no voxel mask";
  return is_slice_image(file.header())
             ? ". To segment images by value, give their folder and --threshold LOW:HIGH"
             : "";
}

}  // namespace

void Source::make_utf8() {
  const Charset charset(*header);
  for (const auto& description : descriptions) charset.convert_to_utf8(*description);
  dicom::make_utf8(*header);
}

void Source::keep_segments(const std::vector<bool>& keep) {
  std::vector<Segment> segments;
  std::vector<std::unique_ptr<DcmItem>> kept;
  for (std::size_t i = 0; i < keep.size(); ++i) {
    if (!keep[i]) continue;
    segments.push_back(std::move(segmentation.segments[i]));
    kept.push_back(std::move(descriptions[i]));
  }
  segmentation.segments = std::move(segments);
  descriptions = std::move(kept);
}

void Source::choose_segments(std::span<const int> numbers) {
  if (numbers.empty()) return;
  chosen.assign(numbers.begin(), numbers.end());
  const std::set<int> wanted(numbers.begin(), numbers.end());
  std::vector<bool> keep;
  keep.reserve(segmentation.segments.size());
  for (const Segment& segment : segmentation.segments)
    keep.push_back(wanted.contains(segment.number));
  keep_segments(keep);
}

std::string Source::content_digest() const {
  Sha256 digest;
  DcmItem identity;
  copy_patient_and_study(*header, identity);
  copy_series_subject(*header, identity);
  copy(*header, identity,
       {DCM_FrameOfReferenceUID, DCM_PositionReferenceIndicator, DCM_SeriesNumber,
        DCM_SeriesDescription, DCM_Manufacturer, DCM_ManufacturerModelName, DCM_DeviceSerialNumber,
        DCM_SoftwareVersions});
  digest.add_field(encode(identity, EXS_LittleEndianImplicit));
  for (const InstanceReference& reference : cited)
    digest.add_field(reference.sop_class)
        .add_field(reference.sop_instance)
        .add_field(reference.series);
  add_grid(digest, segmentation.grid);
  for (std::size_t i = 0; i < descriptions.size(); ++i) {
    const Segment& segment = segmentation.segments[i];
    digest.add_field(std::to_string(segment.number))
        .add_field(encode(*descriptions[i], EXS_LittleEndianImplicit));
    digest.add_values<std::uint16_t>(segment.colour.lab);
    add_voxels(digest, segment);
    if (segment.surface)
      digest.add_values<Vec3f>(segment.surface->points_lps)
          .add_values<Triangle>(segment.surface->triangles);
  }
  return digest.hex();
}

bool is_input_class(std::string_view sop_class) {
  return sop_class == sop::kSegmentation || sop_class == sop::kLabelMap ||
         sop_class == sop::kStructureSet;
}

Source describe_source(DicomFile& file) {
  if (!is_input_class(file.sop_class())) {
    throw InputRefused(fmt::format(
        "{} is {}; expected a Segmentation, Label Map Segmentation or RT Structure Set{}",
        name_of(DCM_SOPClassUID),
        file.sop_class().empty() ? "missing" : describe_sop_class(file.sop_class()),
        advice_for_class(file)));
  }
  Source source{.header = file.shared_header()};
  if (declare_missing_charset(file.header())) {
    source.warnings.push_back(fmt::format(
        "{} is missing though text goes beyond ASCII; taken as {}",
        name_of(DCM_SpecificCharacterSet), raw_text(file.header(), DCM_SpecificCharacterSet)));
  }
  if (file.sop_class() == sop::kStructureSet) {
    describe_rois(source);
  } else {
    describe_segments(source);
  }
  required_uid(file.header(), DCM_StudyInstanceUID);
  source.cited.push_back({file.sop_class(), required_uid(file.header(), DCM_SOPInstanceUID),
                          required_uid(file.header(), DCM_SeriesInstanceUID)});
  return source;
}

Source describe_surfaces(DicomFile& file) {
  Source source{.header = file.shared_header()};
  describe_surface_segments(source);
  required_uid(file.header(), DCM_StudyInstanceUID);
  return source;
}

void read_masks(DicomFile& file, const Profile& profile, Source& source) {
  if (file.sop_class() == sop::kStructureSet) {
    read_roi_masks(profile.contour_resolution_mm, source);
  } else {
    read_seg_masks(file, profile.fractional_threshold, source);
  }
  if (raw_text(file.header(), DCM_FrameOfReferenceUID).empty()) {
    throw InputRefused(fmt::format("there is no patient geometry: {} is missing; expected a UID",
                                   name_of(DCM_FrameOfReferenceUID)));
  }
}

}  // namespace segsurf::dicom

#include "dicom/output/surface_writer.h"

#include <fmt/format.h>

#include <algorithm>
#include <array>

#include "dicom/core/attributes.h"
#include "dicom/core/charset.h"
#include "dicom/core/statements.h"
#include "dicom/core/uids.h"
#include "dicom/input/identity.h"
#include "dicom/output/common_modules.h"
#include "dicom/output/surface_mesh.h"
#include "pipeline/base/parallel.h"
#include "pipeline/base/text.h"

namespace segsurf::dicom {
namespace {

/// As in "Liver surfaces (smooth 4821)".
std::string default_description(DcmItem& header, const SurfaceOptions& options) {
  constexpr std::size_t kMostBytes = 64;
  const std::string remark =
      fmt::format(" ({}{}{})", options.method, options.method.empty() ? "" : " ",
                  version_mark(options.identity));
  const std::string suffix = " surfaces" + remark;
  std::string given = raw_text(header, DCM_SeriesDescription);
  // Other text is in the header's character set, where a cut could split a character.
  if (printable(given) == given && is_ascii(given))
    given = trim(first_bytes(given, kMostBytes - suffix.size()));
  const bool fits =
      given.size() + suffix.size() <= kMostBytes && given.find('\\') == std::string::npos;
  return given.empty() || !fits ? "Surfaces" + remark : given + suffix;
}

void write_series(DcmItem& header, const SurfaceOptions& options, DcmItem& out) {
  put(out, DCM_Modality, "SEG");
  put(out, DCM_SeriesInstanceUID, derive_uid(options.identity, "series"));
  const double source_number =
      std::abs(parse_number(raw_text(header, DCM_SeriesNumber)).value_or(0));
  const std::string number =
      std::to_string(9000 + static_cast<int>(std::fmod(source_number, 1000)));
  if (options.series_description.empty()) {
    put(out, DCM_SeriesNumber, number);
    put(out, DCM_SeriesDescription, default_description(header, options));
  } else {
    // A description that was asked for stays as it is, so the number takes the mark.
    put(out, DCM_SeriesNumber, number + version_mark(options.identity));
    put(out, DCM_SeriesDescription, fit_text(options.series_description));
  }
  copy_series_subject(header, out);
  if (options.order) write_order(*options.order, out);
  copy_or_empty(header, out, {DCM_FrameOfReferenceUID, DCM_PositionReferenceIndicator});
}

/// The maker of the voxels, and the maker of the surfaces.
void write_contributors(DcmItem& header, const SurfaceOptions& options, DcmItem& out) {
  if (!raw_text(header, DCM_Manufacturer).empty()) {
    DcmItem& segmenter = add_item(out, DCM_ContributingEquipmentSequence);
    add_code(segmenter, DCM_PurposeOfReferenceCodeSequence,
             {"109102", "DCM", "Processing Equipment"});
    copy(header, segmenter,
         {DCM_Manufacturer, DCM_ManufacturerModelName, DCM_DeviceSerialNumber,
          DCM_SoftwareVersions});
    put(segmenter, DCM_ContributionDescription,
        is_by_segsurf(header) && has_contribution(header, kMadeTheSurfaces)
            ? kMadeSegmentationOfSurfaces
            : "Made the segmentation");
  }
  const auto add_own = [&out](std::string_view text) { add_own_contribution(out, text); };
  add_own(kMadeTheSurfaces);
  std::ranges::for_each(describe_list(SegmentList::chosen, options.chosen_segments), add_own);
  std::ranges::for_each(describe_list(SegmentList::cleaned_away, options.cleaned_away), add_own);
  std::ranges::for_each(describe_list(SegmentList::outside_box, options.outside_box), add_own);
}

void write_surface_reference(const Source& source, const MeshedSegment& segment,
                             std::int64_t surface_number, DcmItem& reference) {
  put_integer(reference, DCM_ReferencedSurfaceNumber, surface_number);
  add_algorithm(reference, DCM_SegmentSurfaceGenerationAlgorithmIdentificationSequence,
                segment.generation);
  put(reference, DCM_SegmentSurfaceSourceInstanceSequence, "");
  for (const InstanceReference& cited : source.cited) {
    DcmItem& item = add_reference(reference, DCM_SegmentSurfaceSourceInstanceSequence, cited);
    if (source.cites_segments)
      put_integer(item, DCM_ReferencedSegmentNumber,
                  source.segmentation.segments[segment.segment].number);
  }
}

void write_surface_description(const Source& source, const MeshedSegment& segment,
                               const CertifiedSurface& certified, DcmItem& surface) {
  const Colour& colour = source.segmentation.segments[segment.segment].colour;
  put(surface, DCM_SurfaceComments,
      raw_text(*source.descriptions[segment.segment], DCM_SegmentLabel));
  state_deviation(certified.deviation(), surface);
  if (segment.cleaning.changed())
    state_cleaning(segment.cleaning.removed_voxels, segment.cleaning.added_voxels, surface);
  if (!source.cites_segments)
    state_source_number(source.segmentation.segments[segment.segment].number, surface);
  put_integer(surface, DCM_RecommendedDisplayGrayscaleValue, colour.lab[0]);
  write_colour(surface, colour);
  put_floats(surface, DCM_RecommendedPresentationOpacity, std::array{1.0F});
  put(surface, DCM_RecommendedPresentationType, "SURFACE");
  put(surface, DCM_SurfaceProcessing, segment.processing ? "YES" : "NO");
  if (!segment.processing) return;
  put_floats(surface, DCM_SurfaceProcessingRatio,
             std::array{static_cast<float>(segment.processing->point_ratio)});
  put(surface, DCM_SurfaceProcessingDescription, segment.processing->description);
  add_algorithm(surface, DCM_SurfaceProcessingAlgorithmIdentificationSequence,
                segment.processing->algorithm);
}

void write_segments(const Source& source, std::span<const MeshedSegment> segments, DcmItem& out) {
  std::vector<std::pair<const Mesh*, DcmItem*>> surfaces;
  for (std::size_t i = 0; i < segments.size(); ++i) {
    DcmItem& segment = add_item(out, DCM_SegmentSequence);
    segment = *source.descriptions[segments[i].segment];
    put_integer(segment, DCM_SegmentNumber, static_cast<std::int64_t>(i) + 1);
    put_integer(segment, DCM_SurfaceCount, std::ssize(segments[i].surfaces));
    for (const CertifiedSurface& certified : segments[i].surfaces) {
      DcmItem& surface = add_item(out, DCM_SurfaceSequence);
      surfaces.emplace_back(&certified.mesh(), &surface);
      put_integer(surface, DCM_SurfaceNumber, std::ssize(surfaces));
      write_surface_description(source, segments[i], certified, surface);
      // A closed CertifiedSurface has passed both checks, on the coordinates that are written.
      put(surface, DCM_FiniteVolume, certified.closed() ? "YES" : "NO");
      put(surface, DCM_Manifold, certified.closed() ? "YES" : "NO");
      write_surface_reference(source, segments[i], std::ssize(surfaces),
                              add_item(segment, DCM_ReferencedSurfaceSequence));
    }
  }
  put_integer(out, DCM_NumberOfSurfaces, std::ssize(surfaces));
  for_each_index(surfaces.size(), 1, [&](std::size_t i) {
    const Mesh& mesh = *surfaces[i].first;
    write_mesh(mesh, measure_point_distances(mesh), IndexLists::long_lists, *surfaces[i].second);
  });
}

bool states_a_side(DcmItem& segment) {
  const auto has_side = [&segment](const DcmTagKey& sequence, const DcmTagKey& modifiers) {
    DcmItem* const code = first_item(segment, sequence);
    return code != nullptr && std::ranges::any_of(items(*code, modifiers), [](DcmItem* modifier) {
             constexpr std::array kLeftAndRight{"7771000", "24028007", "G-A101", "G-A100"};
             return std::ranges::count(kLeftAndRight, raw_text(*modifier, DCM_CodeValue)) > 0;
           });
  };
  return has_side(DCM_SegmentedPropertyTypeCodeSequence,
                  DCM_SegmentedPropertyTypeModifierCodeSequence) ||
         has_side(DCM_AnatomicRegionSequence, DCM_AnatomicRegionModifierSequence);
}

}  // namespace

std::unique_ptr<DcmDataset> make_surface_segmentation(Source& source,
                                                      std::span<const MeshedSegment> segments,
                                                      const SurfaceOptions& options) {
  if (!is_ascii(options.series_description) || (options.order && !options.order->is_ascii()))
    source.make_utf8();
  auto dataset = std::make_unique<DcmDataset>();
  DcmItem& out = *dataset;
  put(out, DCM_SOPClassUID, sop::kSurfaceSegmentation);
  put(out, DCM_SOPInstanceUID, derive_uid(options.identity, "instance"));
  copy_patient_and_study(*source.header, out);
  write_series(*source.header, options, out);
  write_equipment(out);
  write_contributors(*source.header, options, out);
  write_times(out);
  write_common_references(out, source.cited);
  put_integer(out, DCM_InstanceNumber, 1);
  put(out, DCM_ContentLabel, "SURFACES");
  put(out, DCM_ContentDescription, "Certified surfaces of a voxel segmentation");
  put(out, DCM_ContentCreatorName, "");
  write_segments(source, segments, out);
  // Validators want the side in the segments alone. The series keeps it only if it would be lost.
  if (std::ranges::all_of(items(out, DCM_SegmentSequence),
                          [](DcmItem* one) { return states_a_side(*one); }))
    out.findAndDeleteElement(DCM_Laterality);
  return dataset;
}

}  // namespace segsurf::dicom

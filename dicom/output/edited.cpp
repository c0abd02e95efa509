#include "dicom/output/edited.h"

#include <fmt/format.h>

#include "dicom/core/attributes.h"
#include "dicom/core/charset.h"
#include "dicom/core/statements.h"
#include "dicom/core/uids.h"
#include "dicom/input/surface_reader.h"
#include "dicom/output/common_modules.h"
#include "dicom/output/renaming.h"
#include "dicom/output/result_identity.h"
#include "dicom/output/surface_mesh.h"
#include "pipeline/base/text.h"
#include "pipeline/base/version.h"

namespace segsurf::dicom {
namespace {

constexpr const char* kEditedByHand = "Surfaces, edited by hand";

void replace_surface(const CertifiedSurface& certified, DcmItem& surface) {
  write_mesh(certified.mesh(), measure_point_distances(certified.mesh()), IndexLists::long_lists,
             surface);
  put(surface, DCM_FiniteVolume, certified.closed() ? "YES" : "NO");
  put(surface, DCM_Manifold, certified.closed() ? "YES" : "NO");
  state_deviation(certified.deviation(), surface);
  put(surface, DCM_SurfaceProcessing, "NO");
  for (const DcmTagKey& tag : {DCM_SurfaceProcessingRatio, DCM_SurfaceProcessingDescription,
                               DCM_SurfaceProcessingAlgorithmIdentificationSequence}) {
    surface.findAndDeleteElement(tag);
  }
}

void replace_algorithm(Algorithm algorithm, DcmItem& reference) {
  const DcmTagKey tag = DCM_SegmentSurfaceGenerationAlgorithmIdentificationSequence;
  DcmItem* const earlier = first_item(reference, tag);
  if (earlier != nullptr && raw_text(*earlier, DCM_AlgorithmName).starts_with("segsurf "))
    algorithm.parameters =
        corrected_parameters(algorithm.parameters, raw_text(*earlier, DCM_AlgorithmParameters));
  put(reference, tag, "");
  add_algorithm(reference, tag, algorithm);
}

InstanceReference reference_to(DcmDataset& original) {
  return {sop::kSurfaceSegmentation, raw_text(original, DCM_SOPInstanceUID),
          raw_text(original, DCM_SeriesInstanceUID)};
}

/// A copy with its own identity, which cites the original.
std::unique_ptr<DcmDataset> make_successor(DcmDataset& original, const std::string& identity,
                                           const std::string& description) {
  auto out = std::make_unique<DcmDataset>(original);
  for (const DcmTagKey& tag :
       {DCM_DigitalSignaturesSequence, DCM_MACParametersSequence, DCM_ReferencedSeriesSequence})
    out->findAndDeleteElement(tag);
  put(*out, DCM_SOPInstanceUID, derive_uid(identity, "edited instance"));
  put(*out, DCM_SeriesInstanceUID, derive_uid(identity, "edited series"));
  put(*out, DCM_SeriesDescription, description + " (" + version_mark(identity) + ")");
  put(*out, DCM_ContentDescription, description);
  write_equipment(*out);
  write_times(*out);
  put(*out, DCM_SourceInstanceSequence, "");
  add_reference(*out, DCM_SourceInstanceSequence, reference_to(original));
  std::vector<InstanceReference> cited = read_common_references(original);
  cited.push_back(reference_to(original));
  write_common_references(*out, cited);
  return out;
}

void mark_as_edited(const Algorithm& algorithm, const InstanceReference& old, DcmItem& segment,
                    DcmItem& reference) {
  replace_algorithm(algorithm, reference);
  add_reference(reference, DCM_SegmentSurfaceSourceInstanceSequence, old);
  if (raw_text(segment, DCM_SegmentAlgorithmType) == "AUTOMATIC")
    put(segment, DCM_SegmentAlgorithmType, "SEMIAUTOMATIC");
}

std::string identity_of(DcmDataset& original, std::span<const SegmentRevision> revisions) {
  Sha256 digest;
  digest.add_field(raw_text(original, DCM_SOPInstanceUID)).add_field(version());
  for (const SegmentRevision& each : revisions) {
    digest.add_field(
        fmt::format("{} {} {} {}", each.number, each.is_dropped, each.surfaces.size(),
                    each.colour ? fmt::to_string(fmt::join(each.colour->lab, ",")) : ""));
    digest.add_field(each.label.value_or("")).add_field(each.algorithm.parameters);
    for (const CertifiedSurface& surface : each.surfaces) add_surface(digest, surface);
  }
  return digest.hex();
}

/// Fills a data set's two sequences from those of the original, a segment at a time.
class SegmentCopier {
 public:
  SegmentCopier(DcmDataset& original, DcmDataset& out) : old_(reference_to(original)), out_(out) {
    for (DcmItem* const surface : items(original, DCM_SurfaceSequence))
      unused_[number_in(*surface, DCM_SurfaceNumber)] = surface;
    surfaces_ = unused_;
    put(out, DCM_SegmentSequence, "");
    put(out, DCM_SurfaceSequence, "");
  }

  void add(DcmItem& given, const SegmentRevision& revision, int number) {
    std::vector<std::pair<DcmItem*, DcmItem*>> sources;
    for (DcmItem* const reference : items(given, DCM_ReferencedSurfaceSequence)) {
      const auto surface = surfaces_.find(number_in(*reference, DCM_ReferencedSurfaceNumber));
      if (surface == surfaces_.end()) continue;
      sources.emplace_back(reference, surface->second);
      unused_.erase(surface->first);
    }
    if (revision.is_dropped) return;
    // All the new surfaces are described as the first old one was.
    if (!revision.surfaces.empty()) sources = std::vector(revision.surfaces.size(), sources.at(0));
    DcmItem& segment = add_item(out_, DCM_SegmentSequence) = given;
    put_integer(segment, DCM_SegmentNumber, number);
    put_integer(segment, DCM_SurfaceCount, std::ssize(sources));
    put(segment, DCM_ReferencedSurfaceSequence, "");
    if (revision.label) rename_segment(*revision.label, segment, out_);
    if (revision.colour) segment.findAndDeleteElement(DCM_RecommendedDisplayCIELabValue);
    for (std::size_t i = 0; i < sources.size(); ++i) {
      DcmItem& reference = add_item(segment, DCM_ReferencedSurfaceSequence) = *sources[i].first;
      DcmItem& surface = add_surface_item(*sources[i].second);
      put_integer(reference, DCM_ReferencedSurfaceNumber, count_);
      if (revision.label) state_new_label(*revision.label, surface);
      if (revision.colour) {
        put_integer(surface, DCM_RecommendedDisplayGrayscaleValue, revision.colour->lab[0]);
        write_colour(surface, *revision.colour);
      }
      if (revision.surfaces.empty()) continue;
      replace_surface(revision.surfaces[i], surface);
      mark_as_edited(revision.algorithm, old_, segment, reference);
    }
  }

  /// Surfaces that no segment refers to stay.
  void finish() {
    for (const auto& [number, surface] : unused_) add_surface_item(*surface);
    put_integer(out_, DCM_NumberOfSurfaces, count_);
  }

 private:
  static int number_in(DcmItem& item, const DcmTagKey& tag) {
    return required_integer(item, tag, 0, INT32_MAX);
  }

  DcmItem& add_surface_item(DcmItem& given) {
    DcmItem& surface = add_item(out_, DCM_SurfaceSequence) = given;
    put_integer(surface, DCM_SurfaceNumber, ++count_);
    return surface;
  }

  InstanceReference old_;
  DcmDataset& out_;
  std::map<int, DcmItem*> surfaces_;
  std::map<int, DcmItem*> unused_;
  int count_ = 0;
};

/// So that a segment that is missing on purpose can be told from one that was lost.
void state_dropped(DcmDataset& original, std::span<const SegmentRevision> revisions,
                   DcmDataset& out) {
  std::vector<int> numbers;
  for (const StoredSegment& segment : read_surfaces(original).segments) {
    const auto revision = std::ranges::find(revisions, segment.number, &SegmentRevision::number);
    if (revision != revisions.end() && revision->is_dropped && segment.source_number)
      numbers.push_back(*segment.source_number);
  }
  for (const std::string& text : describe_list(SegmentList::dropped, numbers))
    add_own_contribution(out, text);
}

}  // namespace

std::unique_ptr<DcmDataset> make_corrected(DcmDataset& original,
                                           std::span<const SegmentRevision> revisions) {
  DcmDataset source(original);
  if (std::ranges::any_of(revisions,
                          [](const auto& each) { return !is_ascii(each.label.value_or("")); }))
    make_utf8(source);
  auto out = make_successor(source, identity_of(source, revisions),
                            revisions.empty() ? "Surfaces, unchanged copy" : kEditedByHand);
  const bool has_dropped = std::ranges::any_of(revisions, &SegmentRevision::is_dropped);
  SegmentCopier copier(source, *out);
  const SegmentRevision unchanged;
  int kept = 0;
  for (DcmItem* const segment : items(source, DCM_SegmentSequence)) {
    const int number = required_integer(*segment, DCM_SegmentNumber, 0, UINT16_MAX);
    const auto found = std::ranges::find(revisions, number, &SegmentRevision::number);
    const SegmentRevision& revision = found == revisions.end() ? unchanged : *found;
    kept += revision.is_dropped ? 0 : 1;
    copier.add(*segment, revision, has_dropped ? kept : number);
  }
  copier.finish();
  if (has_dropped) state_dropped(source, revisions, *out);
  return out;
}

std::unique_ptr<DcmDataset> make_marked_copy(DcmDataset& original, std::string_view warning) {
  auto out = std::make_unique<DcmDataset>(original);
  const std::string identity =
      Sha256().add_field(raw_text(original, DCM_SOPInstanceUID)).add_field(warning).hex();
  put(*out, DCM_SOPInstanceUID, derive_uid(identity, "marked instance"));
  put(*out, DCM_SeriesInstanceUID, derive_uid(identity, "marked series"));
  const std::string description = fmt::format("{}: surfaces", warning);
  put(*out, DCM_SeriesDescription, description);
  put(*out, DCM_ContentDescription, description);
  add_own_contribution(*out, kMarkedNotForUse);
  return out;
}

}  // namespace segsurf::dicom

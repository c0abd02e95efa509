// The measurements as a structured report (PS3.16 TID 1500): a group of TID 1411 for each segment,
// and one of TID 1501 for each distance. Text from the result stays in its character set.
#include <dcmtk/dcmdata/dcuid.h>
#include <fmt/format.h>

#include "dicom/core/attributes.h"
#include "dicom/core/charset.h"
#include "dicom/core/uids.h"
#include "dicom/output/common_modules.h"
#include "outputs/companion.h"
#include "outputs/dossier.h"
#include "outputs/report_tree.h"
#include "pipeline/base/text.h"
#include "pipeline/base/version.h"

namespace segsurf::outputs {
namespace {

using Relation = ReportTree::Relation;

Code dcm(const char* value, const char* meaning) {
  return {value, "DCM", meaning};
}

Code code_of(DcmItem* item) {
  if (item == nullptr) return {};
  Code code{{},
            dicom::raw_text(*item, DCM_CodingSchemeDesignator),
            dicom::raw_text(*item, DCM_CodeMeaning)};
  for (const DcmTagKey& tag : {DCM_CodeValue, DCM_LongCodeValue, DCM_URNCodeValue}) {
    if (code.value.empty()) code.value = dicom::raw_text(*item, tag);
  }
  return code;
}

/// The first modifier of a code that is a side (CID 244), in SNOMED's new or old numbers.
Code side_among(DcmItem* code, const DcmTagKey& modifiers) {
  constexpr std::array kSides{"7771000", "24028007", "51440002", "66459002",
                              "G-A101",  "G-A100",   "G-A102",   "G-A103"};
  if (code == nullptr) return {};
  for (DcmItem* const modifier : dicom::items(*code, modifiers)) {
    if (std::ranges::count(kSides, code_of(modifier).value) > 0) return code_of(modifier);
  }
  return {};
}

/// A side can only modify a site. So a segment with a side and no region is its own site.
void write_terms(DcmItem& description, ReportTree& tree) {
  DcmItem* const type = dicom::first_item(description, DCM_SegmentedPropertyTypeCodeSequence);
  const Code category =
      code_of(dicom::first_item(description, DCM_SegmentedPropertyCategoryCodeSequence));
  if (category.complete())
    tree.add_code(Relation::contains, {"276214006", "SCT", "Finding category"}, category);
  if (code_of(type).complete())
    tree.add_code(Relation::contains, dcm("121071", "Finding"), code_of(type));
  const auto add_site = [&tree](const Code& site, const Code& side) {
    if (!site.complete()) return;
    tree.add_code(Relation::modifier, {"363698007", "SCT", "Finding Site"}, site);
    if (side.complete())
      tree.under_last([&] {
        tree.add_code(Relation::modifier, {"272741003", "SCT", "Laterality"}, side);
      });
  };
  const Code own_side = side_among(type, DCM_SegmentedPropertyTypeModifierCodeSequence);
  if (own_side.complete()) add_site(code_of(type), own_side);
  for (DcmItem* const region : dicom::items(description, DCM_AnatomicRegionSequence))
    add_site(code_of(region), side_among(region, DCM_AnatomicRegionModifierSequence));
}

class ReportWriter {
 public:
  explicit ReportWriter(Dossier& dossier)
      : dossier_(dossier),
        surfaces_(reference_to(dossier.result())),
        has_paths_(std::ranges::any_of(dossier.distances().measured,
                                       [](const auto& entry) { return has_path(entry.second); })),
        tree_(has_paths_, dcm("126000", "Imaging Measurement Report")) {}

  bool has_paths() const { return has_paths_; }

  void write(DcmItem& out) {
    tree_.under_last([this] {
      write_observer();
      tree_.add_code(Relation::modifier, dcm("121058", "Procedure reported"),
                     {"363679005", "SCT", "Imaging procedure"});
      tree_.add_container(dcm("111028", "Image Library"));
      tree_.add_container(dcm("126010", "Imaging Measurements"));
      tree_.under_last([this] {
        for (std::size_t i = 0; i < dossier_.segments().size(); ++i) write_segment(i);
        for (const auto& [pair, separation] : dossier_.distances().measured)
          write_distance(pair, separation);
      });
    });
    tree_.write(out);
  }

 private:
  static bool has_path(const Separation& separation) {
    return separation.distance_mm.value_or(separation.surfaces_apart_mm) > 0;
  }

  void write_observer() {
    tree_.add_code(Relation::modifier, dcm("121049", "Language of Content Item and Descendants"),
                   {"en", "RFC5646", "English"});
    tree_.add_code(Relation::context, dcm("121005", "Observer Type"), dcm("121007", "Device"));
    tree_.add_uid(Relation::context, dcm("121012", "Device Observer UID"),
                  dicom::derive_uid(version(), "device observer"));
    for (const Code& name :
         {dcm("121013", "Device Observer Name"), dcm("121014", "Device Observer Manufacturer"),
          dcm("121015", "Device Observer Model Name")})
      tree_.add_text(Relation::context, name, "segsurf");
  }

  std::string tracking_id(std::size_t segment) {
    for (const DcmTagKey& tag : {DCM_TrackingID, DCM_SegmentLabel}) {
      // Before version 0.5.0 a new label left the old name in the ID.
      if (tag == DCM_TrackingID && dossier_.segments()[segment].stored->is_renamed) continue;
      std::string text = dicom::raw_text(dossier_.description(segment), tag);
      if (!text.empty()) return text;
    }
    return fmt::format("Segment {}", dossier_.segments()[segment].stored->number);
  }

  /// The segment's own, or else one that is the same for all results and corrections of it.
  std::string tracking_uid(std::size_t segment) {
    std::string own = dicom::raw_text(dossier_.description(segment), DCM_TrackingUID);
    if (dicom::looks_like_uid(own)) return own;
    const dicom::StoredSegment& stored = *dossier_.segments()[segment].stored;
    if (stored.source_instance.empty() || !stored.source_number)
      return dicom::derive_uid(surfaces_.sop_instance, fmt::format("tracking {}", stored.number));
    return dicom::derive_uid(stored.source_instance,
                             fmt::format("tracking {}", *stored.source_number));
  }

  /// That of the images, or else of the voxels. Empty if the input was no DICOM.
  std::string source_series() {
    if (!dossier_.citations().series.series_uid.empty())
      return dossier_.citations().series.series_uid;
    for (const dicom::InstanceReference& source :
         dicom::read_common_references(dossier_.result())) {
      if (source.sop_class != dicom::sop::kSurfaceSegmentation) return source.series;
    }
    return {};
  }

  void write_tracking(const std::string& id, const std::string& uid) {
    tree_.add_text(Relation::context, dcm("112039", "Tracking Identifier"), id);
    tree_.add_uid(Relation::context, dcm("112040", "Tracking Unique Identifier"), uid);
  }

  /// How the surface was made, since that is what the measurements rest on.
  void write_algorithm(std::size_t segment) {
    DcmItem* const surface =
        dicom::first_item(dossier_.description(segment), DCM_ReferencedSurfaceSequence);
    DcmItem* const algorithm =
        surface == nullptr
            ? nullptr
            : dicom::first_item(*surface,
                                DCM_SegmentSurfaceGenerationAlgorithmIdentificationSequence);
    if (algorithm == nullptr) return;
    const std::string name = dicom::raw_text(*algorithm, DCM_AlgorithmName);
    const std::string made_by = dicom::raw_text(*algorithm, DCM_AlgorithmVersion);
    const std::string parameters = dicom::raw_text(*algorithm, DCM_AlgorithmParameters);
    if (name.empty() || made_by.empty()) return;
    tree_.add_text(Relation::modifier, dcm("111001", "Algorithm Name"), name);
    tree_.add_text(Relation::modifier, dcm("111003", "Algorithm Version"), made_by);
    if (!parameters.empty())
      tree_.add_text(Relation::modifier, dcm("111002", "Algorithm Parameters"), parameters);
  }

  void write_segment(std::size_t index) {
    const MeasuredSegment& segment = dossier_.segments()[index];
    const auto measure = [&](const Code& name, double value, const Code& unit) {
      tree_.add_number(name, value, unit);
      tree_.under_last([&] { write_algorithm(index); });
    };
    // TID 1411 cannot do without a source series.
    tree_.add_container(dcm("125007", "Measurement Group"),
                        source_series_.empty() ? "1501" : "1411");
    tree_.under_last([&] {
      write_tracking(tracking_id(index), tracking_uid(index));
      write_terms(dossier_.description(index), tree_);
      tree_.add_segment(source_series_.empty() ? dcm("121112", "Source of Measurement")
                                               : dcm("121191", "Referenced Segment"),
                        surfaces_, segment.stored->number);
      if (!source_series_.empty())
        tree_.add_uid(Relation::contains, dcm("121232", "Source series for segmentation"),
                      source_series_);
      if (const std::optional<double> volume_mm3 = segment.volume_mm3())
        measure({"118565006", "SCT", "Volume"}, *volume_mm3, {"mm3", "UCUM", "cubic millimeter"});
      measure({"C0JK", "IBSI", "Surface Area of Mesh"}, segment.found.measures.area_mm2,
              {"mm2", "UCUM", "square millimeter"});
      measure({"L0JK", "IBSI", "Maximum 3D Diameter of a Mesh"}, segment.diameter.length(),
              millimetre());
    });
  }

  void write_distance(const SegmentPair& pair, const Separation& separation) {
    const auto label = [this](std::size_t segment) {
      return dicom::raw_text(dossier_.description(segment), DCM_SegmentLabel);
    };
    tree_.add_container(dcm("125007", "Measurement Group"), "1501");
    tree_.under_last([&] {
      write_tracking(
          fmt::format("{} to {}", label(pair[0]), label(pair[1])),
          dicom::derive_uid(tracking_uid(pair[0]), "distance to " + tracking_uid(pair[1])));
      tree_.add_number(dcm("121206", "Distance"),
                       separation.distance_mm.value_or(separation.surfaces_apart_mm), millimetre());
      if (!has_path(separation)) return;
      tree_.under_last([&] {
        tree_.add_path(dcm("121055", "Path"), separation.span,
                       dicom::raw_text(dossier_.result(), DCM_FrameOfReferenceUID));
      });
    });
  }

  static Code millimetre() { return {"mm", "UCUM", "millimeter"}; }

  Dossier& dossier_;
  dicom::InstanceReference surfaces_;
  bool has_paths_;
  ReportTree tree_;
  std::string source_series_ = source_series();
};

/// A report names its order in a sequence of its own.
void write_requests(DcmItem& result, DcmItem& out) {
  for (DcmItem* const order : dicom::items(result, DCM_RequestAttributesSequence)) {
    DcmItem& request = dicom::add_item(out, DCM_ReferencedRequestSequence);
    dicom::copy(result, request, {DCM_StudyInstanceUID});
    dicom::copy_or_empty(*order, request,
                         {DCM_ReferencedStudySequence, DCM_AccessionNumber,
                          DCM_PlacerOrderNumberImagingServiceRequest,
                          DCM_FillerOrderNumberImagingServiceRequest, DCM_RequestedProcedureID,
                          DCM_RequestedProcedureDescription, DCM_RequestedProcedureCodeSequence});
  }
}

void write_verification(const std::optional<Verification>& approval, DcmItem& out) {
  dicom::put(out, DCM_VerificationFlag, approval ? "VERIFIED" : "UNVERIFIED");
  if (!approval) return;
  std::string name = dicom::fit_text(approval->person);
  // In a person's name these would begin another component.
  std::ranges::replace_if(
      name, [](char c) { return c == '^' || c == '='; }, ' ');
  if (!is_ascii(name)) dicom::make_utf8(out);
  const std::string institution = dicom::raw_text(out, DCM_InstitutionName);
  DcmItem& observer = dicom::add_item(out, DCM_VerifyingObserverSequence);
  dicom::put(observer, DCM_VerifyingObserverName, name);
  dicom::put(observer, DCM_VerifyingObserverIdentificationCodeSequence, "");
  dicom::put(observer, DCM_VerifyingOrganization, institution.empty() ? "Not stated" : institution);
  dicom::put(observer, DCM_VerificationDateTime, approval->date_time);
}

}  // namespace

Product make_report(Dossier& dossier, const Request& /*request*/) {
  DcmDataset& result = dossier.result();
  ReportWriter writer(dossier);
  // More archives take the plainer class, which cannot hold points in space.
  auto instance =
      start_companion(result, {"SR", "Report", 6000},
                      writer.has_paths() ? dicom::sop::kReport3d : UID_EnhancedSRStorage);
  DcmItem& out = *instance;
  dicom::put(out, DCM_ReferencedPerformedProcedureStepSequence, "");
  dicom::put(out, DCM_PerformedProcedureCodeSequence, "");
  dicom::put(out, DCM_CompletionFlag, "COMPLETE");
  write_requests(result, out);
  DcmItem& evidence = dicom::add_item(out, DCM_CurrentRequestedProcedureEvidenceSequence);
  dicom::copy(result, evidence, {DCM_StudyInstanceUID});
  DcmItem& series = dicom::add_item(evidence, DCM_ReferencedSeriesSequence);
  dicom::copy(result, series, {DCM_SeriesInstanceUID});
  dicom::add_reference(series, DCM_ReferencedSOPSequence, reference_to(result));
  writer.write(out);
  write_verification(dossier.background().approval, out);
  return finish_series(std::move(instance));
}

}  // namespace segsurf::outputs

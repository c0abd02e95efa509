#include <fmt/format.h>

#include "dicom/core/attributes.h"
#include "dicom/core/sha256.h"
#include "dicom/core/uids.h"
#include "dicom/input/surface_reader.h"
#include "dicom/output/common_modules.h"
#include "dicom/output/derived.h"
#include "pipeline/formats/writers.h"

namespace segsurf::dicom {
namespace {

struct Document {
  const char* sop_class;
  std::string_view mime_type;
  /// Names the series among the result's others.
  std::string_view series;
  int series_number_offset = 0;
  int instance_number = 1;
  std::string title;  ///< In the result's character set.
  std::string bytes;
};

/// All but Common Instance Reference.
std::unique_ptr<DcmDataset> encapsulate(DcmDataset& surfaces, const Document& document) {
  auto dataset = std::make_unique<DcmDataset>();
  DcmItem& out = *dataset;
  const std::string identity = raw_text(surfaces, DCM_SOPInstanceUID);
  copy_patient_and_study(surfaces, out);
  copy(surfaces, out,
       {DCM_InstanceCreationDate, DCM_InstanceCreationTime, DCM_ContentDate, DCM_ContentTime,
        DCM_SeriesDescription, DCM_RequestAttributesSequence, DCM_ContributingEquipmentSequence});
  if (document.sop_class != std::string_view(sop::kEncapsulatedMtl))
    copy(surfaces, out, {DCM_FrameOfReferenceUID, DCM_PositionReferenceIndicator});
  write_equipment(out);
  put(out, DCM_SOPClassUID, document.sop_class);
  put(out, DCM_SOPInstanceUID,
      derive_uid(identity, fmt::format("{} {}", document.series, document.instance_number)));
  put(out, DCM_Modality, "M3D");
  put(out, DCM_SeriesInstanceUID, derive_uid(identity, document.series));
  put_integer(out, DCM_SeriesNumber,
              required_integer(surfaces, DCM_SeriesNumber, 0, INT32_MAX / 2) +
                  document.series_number_offset);
  put_integer(out, DCM_InstanceNumber, document.instance_number);
  put(out, DCM_AcquisitionDateTime, "");
  put(out, DCM_BurnedInAnnotation, "NO");
  put(out, DCM_DocumentTitle, document.title);
  put(out, DCM_ConceptNameCodeSequence, "");
  for (const InstanceReference& source : read_common_references(surfaces))
    add_reference(out, DCM_SourceInstanceSequence, source);
  add_code(out, DCM_MeasurementUnitsCodeSequence, {"mm", "UCUM", "mm"});
  put(out, DCM_ModelGroupUID, derive_uid(identity, fmt::format("{} group", document.series)));
  put(out, DCM_MIMETypeOfEncapsulatedDocument, document.mime_type);
  put_integer(out, DCM_EncapsulatedDocumentLength, std::ssize(document.bytes));
  check(out.putAndInsertUint8Array(DCM_EncapsulatedDocument,
                                   reinterpret_cast<const Uint8*>(document.bytes.data()),
                                   document.bytes.size()),
        "encapsulate a model");
  return dataset;
}

/// Text is padded with a line break, which a reader that ignores the length does not mind.
std::string even_text(std::string text) {
  if (text.size() % 2 != 0) text += '\n';
  return text;
}

Instances encapsulate_obj(DcmDataset& surfaces, std::span<const Part> parts,
                          const std::string& series, int series_number_offset) {
  constexpr std::string_view kLibrary = "model.mtl";
  const std::string title = raw_text(surfaces, DCM_SeriesDescription);
  auto materials =
      encapsulate(surfaces, {sop::kEncapsulatedMtl, "model/mtl", series, series_number_offset, 2,
                             title, even_text(write_mtl(parts))});
  auto model =
      encapsulate(surfaces, {sop::kEncapsulatedObj, "model/obj", series, series_number_offset, 1,
                             title, even_text(write_obj(parts, kLibrary))});
  std::vector<InstanceReference> references = read_common_references(surfaces);
  write_common_references(*materials, references);
  references.push_back({sop::kEncapsulatedMtl, raw_text(*materials, DCM_SOPInstanceUID),
                        raw_text(*materials, DCM_SeriesInstanceUID)});
  put(add_reference(*model, DCM_ReferencedInstanceSequence, references.back()),
      DCM_RelativeURIReferenceWithinEncapsulatedDocument, kLibrary);
  write_common_references(*model, references);
  Instances instances;
  instances.push_back(std::move(materials));
  instances.push_back(std::move(model));
  return instances;
}

/// A solid's UIDs follow from its own points too, since processors may round them otherwise.
std::string solid_series(std::string_view format, const Part& solid) {
  return fmt::format("solid {} {}", format,
                     Sha256()
                         .add_values<Vec3f>(solid.mesh.points_lps)
                         .add_values<Triangle>(solid.mesh.triangles)
                         .hex());
}

}  // namespace

Instances make_encapsulated_stl(DcmDataset& surfaces) {
  const std::vector<Part> parts = to_parts(read_surfaces(surfaces));
  const std::vector<DcmItem*> segments = items(surfaces, DCM_SegmentSequence);
  Instances instances;
  for (std::size_t i = 0; i < parts.size(); ++i) {
    auto& instance = instances.emplace_back(
        encapsulate(surfaces, {sop::kEncapsulatedStl, "model/stl", "STL", 1000,
                               static_cast<int>(i) + 1, raw_text(*segments.at(i), DCM_SegmentLabel),
                               write_stl({&parts[i], 1}, StlColours::none)}));
    write_colour(*instance, parts[i].colour);
    write_common_references(*instance, read_common_references(surfaces));
  }
  return instances;
}

Instances make_encapsulated_obj(DcmDataset& surfaces) {
  return encapsulate_obj(surfaces, to_parts(read_surfaces(surfaces)), "OBJ", 2000);
}

Instances make_encapsulated_stl(DcmDataset& surfaces, const Part& solid,
                                std::string_view statement) {
  Instances instances;
  DcmItem& out = *instances.emplace_back(encapsulate(
      surfaces, {sop::kEncapsulatedStl, "model/stl", solid_series("STL", solid), 10'000, 1,
                 "All segments as one solid", write_stl({&solid, 1}, StlColours::none)}));
  write_colour(out, solid.colour);
  write_common_references(out, read_common_references(surfaces));
  add_own_contribution(out, statement);
  return instances;
}

Instances make_encapsulated_obj(DcmDataset& surfaces, const Part& solid,
                                std::string_view statement) {
  Instances instances = encapsulate_obj(surfaces, {&solid, 1}, solid_series("OBJ", solid), 11'000);
  for (const auto& instance : instances) add_own_contribution(*instance, statement);
  return instances;
}

}  // namespace segsurf::dicom

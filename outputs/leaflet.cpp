// What the PDF says. drawing/pages.cpp lays it out.
#include <fmt/format.h>

#include "dicom/core/attributes.h"
#include "dicom/core/charset.h"
#include "dicom/core/statements.h"
#include "dicom/core/uids.h"
#include "dicom/output/common_modules.h"
#include "outputs/companion.h"
#include "outputs/dossier.h"
#include "outputs/gallery.h"
#include "pipeline/base/text.h"
#include "pipeline/base/version.h"

namespace segsurf::outputs {
namespace {

using Section = drawing::Leaflet::Section;

constexpr std::string_view kLeafletTitle = "Surface report";
constexpr std::size_t kMostFieldBytes = 400;
constexpr std::size_t kMostWarnings = 40;

/// "Doe^Jane^Q" becomes "Doe, Jane Q". A name in several scripts shows each.
std::string readable_name(std::string_view name) {
  std::vector<std::string> scripts;
  for (const std::string_view script : split(name, '=')) {
    std::vector<std::string_view> parts = split(script, '^');
    const bool has_family_name = !parts.empty() && !parts[0].empty();
    std::erase(parts, "");
    if (parts.empty()) continue;
    scripts.push_back(fmt::format("{}{}{}", parts[0],
                                  parts.size() == 1 ? ""
                                  : has_family_name ? ", "
                                                    : " ",
                                  fmt::join(std::span(parts).subspan(1), " ")));
  }
  return fmt::to_string(fmt::join(scripts, " / "));
}

std::string readable_date(const std::string& date) {
  if (date.size() != 8) return date;
  return fmt::format("{}-{}-{}", date.substr(0, 4), date.substr(4, 2), date.substr(6));
}

std::vector<std::array<std::string, 2>> identity_fields(DcmItem& result) {
  const dicom::Charset charset(result);
  const auto text = [&](const DcmTagKey& tag) {
    return printable(first_bytes(charset.text(result, tag), kMostFieldBytes));
  };
  std::vector<std::array<std::string, 2>> fields{
      {"Patient", readable_name(text(DCM_PatientName))},
      {"Patient ID", text(DCM_PatientID)},
      {"Born", readable_date(text(DCM_PatientBirthDate))},
      {"Sex", text(DCM_PatientSex)},
      {"Study date", readable_date(text(DCM_StudyDate))},
      {"Accession", text(DCM_AccessionNumber)},
      {"Study", text(DCM_StudyDescription)},
      {"Surfaces", text(DCM_SeriesDescription)}};
  for (auto& [name, value] : fields) {
    if (value.empty()) value = "–";
  }
  return fields;
}

/// The widest bound of a segment's surfaces, as the result states them. None if any has none.
std::optional<Deviation> stated_deviation(const dicom::SurfaceFile& file,
                                          const dicom::StoredSegment& segment) {
  std::optional<Deviation> widest;
  for (const std::size_t surface : segment.surfaces) {
    const std::optional<Deviation>& own = file.surfaces[surface].deviation;
    if (!own) return {};
    if (!widest || own->bound_mm > widest->bound_mm) widest = own;
  }
  return widest;
}

/// Fills in the table, and explains its last column.
Section tabulate(Dossier& dossier, drawing::Leaflet& leaflet) {
  constexpr std::array kMarks{"", " ‡", " †"};  // In the order of Deviation::From.
  constexpr std::array kMeanings{
      "No point of a surface is farther from the boundary of its segment's voxels than the last "
      "column says, and no point of that boundary is farther from the surface.",
      "‡ The distance is from the surface that was given as input.",
      "† Corrected by hand. The distance is from the surface before the last correction, not from "
      "the voxels."};
  leaflet.columns = {"Volume (ml)", "Area (cm²)", "Diameter (mm)", "Within (mm)"};
  const std::vector<DcmItem*> surfaces = dicom::items(dossier.result(), DCM_SurfaceSequence);
  Section meaning{"How near the surfaces are certified to be"};
  const auto explain = [&meaning](const std::string& text) {
    if (std::ranges::count(meaning.paragraphs, text) == 0) meaning.paragraphs.push_back(text);
  };
  for (const MeasuredSegment& segment : dossier.segments()) {
    const std::optional<double> volume_mm3 = segment.volume_mm3();
    const std::optional<Deviation> deviation =
        stated_deviation(dossier.surfaces(), *segment.stored);
    std::string within = "not certified";
    if (deviation && (volume_mm3 || !deviation->both_ways)) {
      const auto from = static_cast<std::size_t>(deviation->from);
      within = fmt::format("{}{}{}", rounded_up(deviation->bound_mm), kMarks.at(from),
                           deviation->both_ways ? "" : " *");
      explain(deviation->both_ways || from > 0
                  ? kMeanings.at(from)
                  : "The distance is from the boundary of the segment's voxels.");
      if (!deviation->both_ways)
        explain("* It holds only from the surface to its reference, of which it covers a part.");
    }
    if (std::ranges::any_of(segment.stored->surfaces, [&](std::size_t i) {
          return dicom::states_cleaning(*surfaces.at(i));
        })) {
      within += " §";
      explain(
          "§ Small islands were removed, or cavities filled, before meshing. The sizes and the "
          "distance are of what was left.");
    }
    if (!volume_mm3) explain("A surface that is open, or not sound, has no volume.");
    leaflet.rows.push_back({volume_mm3 ? three_digits(*volume_mm3 / 1000) : "–",
                            three_digits(segment.found.measures.area_mm2 / 100),
                            fmt::format("{:.1f}", segment.diameter.length()), within});
  }
  explain(
      "A certificate compares a surface with the segmentation. It cannot tell whether the "
      "segmentation is right, or whether the scan has cut an organ off. The diameter is the "
      "longest straight way between two points of a "
      "segment, over all its pieces.");
  return meaning;
}

std::string describe_separation(const Separation& separation) {
  if (separation.overlap_mm3.value_or(0) > 0) {
    return fmt::format(
        "they overlap by {} ml{}", three_digits(separation.overlap_mm3.value_or(0) / 1000),
        separation.surfaces_apart_mm > 0
            ? fmt::format("; the surfaces are {:.1f} mm apart", separation.surfaces_apart_mm)
            : "");
  }
  if (separation.surfaces_apart_mm == 0) return "they touch";
  return fmt::format("{:.{}f} mm", separation.surfaces_apart_mm,
                     separation.surfaces_apart_mm < 0.1 ? 3 : 1);
}

/// So that a label that runs from right to left does not reorder the line around it.
std::string isolated(std::string_view label) {
  return is_ascii(label) ? printable(label) : fmt::format("\u2068{}\u2069", printable(label));
}

Section list_distances(Dossier& dossier) {
  Section section{"Least distances"};
  for (const auto& [pair, separation] : dossier.distances().measured) {
    section.paragraphs.push_back(fmt::format(
        "{} to {}: {}", isolated(dossier.segments()[pair[0]].stored->label),
        isolated(dossier.segments()[pair[1]].stored->label), describe_separation(separation)));
  }
  std::ranges::copy(dossier.distances().misses, std::back_inserter(section.paragraphs));
  return section;
}

/// What a reader would not miss, since it is not there.
Section list_omissions(DcmItem& result) {
  using enum dicom::SegmentList;
  Section section{"Left out", {}, true};
  for (const dicom::SegmentList list : {dropped, cleaned_away, outside_box, chosen})
    std::ranges::move(dicom::describe_list(list, dicom::read_list(list, result)),
                      std::back_inserter(section.paragraphs));
  return section;
}

Section list_warnings(std::span<const std::string> warnings) {
  Section section{"Warnings", {}, true};
  for (const std::string& warning : warnings.first(std::min(warnings.size(), kMostWarnings)))
    section.paragraphs.push_back("• " + printable(warning));
  if (warnings.size() > kMostWarnings)
    section.paragraphs.push_back(fmt::format("And {} more.", warnings.size() - kMostWarnings));
  return section;
}

std::string write_leaflet(Dossier& dossier) {
  const Background& background = dossier.background();
  const std::vector<drawing::View> views = Directions(dossier.result()).six_views();
  drawing::Leaflet leaflet{std::string(kLeafletTitle),
                           identity_fields(dossier.result()),
                           printable(background.review),
                           background.approval.has_value(),
                           {views.at(0), views.at(3), views.at(5)}};
  leaflet.footer = fmt::format(
      "Made by segsurf {}, which is not a certified medical device.\nSurface Segmentation {}",
      version(), printable(dicom::raw_text(dossier.result(), DCM_SOPInstanceUID).substr(0, 64)));
  if (Section omissions = list_omissions(dossier.result()); !omissions.paragraphs.empty())
    leaflet.sections.push_back(std::move(omissions));
  if (Section distances = list_distances(dossier); !distances.paragraphs.empty())
    leaflet.sections.push_back(std::move(distances));
  leaflet.sections.push_back(tabulate(dossier, leaflet));
  if (!background.warnings) {
    leaflet.sections.back().paragraphs.emplace_back(
        "Warnings are not stored with the surfaces, so none can be given here.");
  } else if (background.warnings->empty()) {
    leaflet.sections.back().paragraphs.back() += " The conversion gave no warnings.";
  } else {
    leaflet.sections.push_back(list_warnings(*background.warnings));
  }
  return dossier.gallery().to_pdf(leaflet);
}

}  // namespace

Product make_pdf(Dossier& dossier, const Request& request) {
  return {.files = {{request.file_name, write_leaflet(dossier)}}};
}

Product make_encapsulated_pdf(Dossier& dossier, const Request& /*request*/) {
  auto instance =
      start_companion(dossier.result(), {"DOC", "PDF", 7000}, dicom::sop::kEncapsulatedPdf);
  DcmItem& out = *instance;
  std::string pdf = write_leaflet(dossier);
  dicom::put_integer(out, DCM_EncapsulatedDocumentLength, std::ssize(pdf));
  put_bytes(out, DCM_EncapsulatedDocument, pdf);
  dicom::put(out, DCM_MIMETypeOfEncapsulatedDocument, "application/pdf");
  dicom::put(out, DCM_ConversionType, "SYN");
  dicom::put(out, DCM_BurnedInAnnotation, "YES");
  dicom::put(out, DCM_AcquisitionDateTime, "");
  dicom::put(out, DCM_DocumentTitle, kLeafletTitle);
  dicom::add_code(out, DCM_ConceptNameCodeSequence,
                  {"126000", "DCM", "Imaging Measurement Report"});
  dicom::add_reference(out, DCM_SourceInstanceSequence, reference_to(dossier.result()));
  return finish_series(std::move(instance));
}

}  // namespace segsurf::outputs

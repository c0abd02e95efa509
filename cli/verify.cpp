#include <fmt/format.h>

#include <algorithm>

#include "cli/commands.h"
#include "cli/failure.h"
#include "cli/table.h"
#include "cli/verify_against.h"
#include "dicom/core/attributes.h"
#include "dicom/core/uids.h"
#include "dicom/input/surface_reader.h"
#include "dicom/output/signature.h"
#include "pipeline/base/parallel.h"
#include "pipeline/base/text.h"
#include "pipeline/certify/inspect.h"

namespace segsurf::cli {
namespace {

using Faults = std::vector<std::string>;

/// A claim of NO or UNKNOWN misleads nobody, so only a wrong YES is a fault.
std::string judge(const std::string& claim, bool truth) {
  if (claim == "YES") return truth ? "YES, true" : "YES, FALSE";
  return fmt::format("{}, {}", claim.empty() ? "absent" : claim,
                     truth ? "but it is" : "and it is not");
}

const char* why_unsound(const Inspection& inspection) {
  if (inspection.self_crossing) return "it crosses itself";
  if (!inspection.closed) return "it is open, or not consistently wound";
  return inspection.manifold ? "a shell is inside out" : "it is pinched at an edge or a point";
}

void list_surfaces(const dicom::SurfaceFile& file, std::span<const Inspection> inspections,
                   Faults& faults) {
  Table table({">Surface", "Segment", ">Points", ">Triangles", ">Pieces", ">Area mm2",
               ">Volume mm3", "Finite volume", "Manifold", ""});
  for (const dicom::StoredSegment& segment : file.segments) {
    for (const std::size_t i : segment.surfaces) {
      const dicom::StoredSurface& surface = file.surfaces[i];
      const Inspection& found = inspections[i];
      const bool bare = surface.vertices + surface.edges + surface.lines > 0;
      table.add({std::to_string(surface.number), segment.label,
                 with_commas(std::ssize(surface.mesh.points_lps)),
                 with_commas(std::ssize(surface.mesh.triangles)),
                 with_commas(found.measures.pieces), rounded(found.measures.area_mm2),
                 found.closed ? rounded(found.measures.volume_mm3) : "-",
                 judge(surface.finite_volume, found.finite_volume),
                 judge(surface.manifold, found.manifold),
                 bare ? fmt::format("also {} vertices, {} edges, {} lines", surface.vertices,
                                    surface.edges, surface.lines)
                      : ""});
    }
  }
  table.print();
  for (std::size_t i = 0; i < file.surfaces.size(); ++i) {
    const dicom::StoredSurface& surface = file.surfaces[i];
    const auto add = [&](std::string_view fault) {
      faults.push_back(fmt::format("surface {}: {}", surface.number, fault));
    };
    const char* const why =
        surface.mesh.triangles.empty() ? "it has no triangles" : why_unsound(inspections[i]);
    if (surface.finite_volume == "YES" && !inspections[i].finite_volume)
      add(fmt::format("Finite Volume is YES, but {}", why));
    if (surface.manifold == "YES" && !inspections[i].manifold)
      add(fmt::format("Manifold is YES, but {}", why));
    std::ranges::for_each(surface.false_claims, add);
  }
}

void verify_surfaces(DcmDataset& dataset, const VerifyArguments& arguments, Faults& faults) {
  const dicom::SurfaceFile file =
      reading(arguments.file, [&] { return dicom::read_surfaces(dataset); });
  std::optional<dicom::Source> source;
  if (!arguments.against.input.empty())
    source = read_as_meshed(arguments.against, file, arguments.file);
  std::vector<Inspection> inspections(file.surfaces.size());
  for_each_index(inspections.size(), 1,
                 [&](std::size_t i) { inspections[i] = inspect(file.surfaces[i].mesh); });
  faults = file.false_claims;
  list_surfaces(file, inspections, faults);
  if (!source) {
    if (std::ranges::any_of(file.surfaces,
                            [](const auto& each) { return each.deviation.has_value(); }))
      fmt::print("The distances that it states are checked only with --against.\n");
    return;
  }
  for (std::string& fault : compare_with_source(file, *source)) faults.push_back(std::move(fault));
  if (!source->cited.empty() && dicom::raw_text(*source->header, DCM_FrameOfReferenceUID) !=
                                    dicom::raw_text(dataset, DCM_FrameOfReferenceUID)) {
    faults.emplace_back(
        "the two files have different frames of reference, so their coordinates need not agree");
  }
}

}  // namespace

int verify(const VerifyArguments& arguments) {
  const auto dataset = reading(arguments.file, [&] {
    dicom::DicomFile file(arguments.file);
    if (file.sop_class() == dicom::sop::kSurfaceSegmentation ||
        dicom::is_encapsulated_model(file.sop_class()))
      file.read_rest();
    return file.shared_header();
  });
  // Reading an attribute may strip its padding, so signatures come first.
  const auto signatures = dicom::check_signatures(*dataset);
  Faults faults;
  const bool only_signatures = !signatures.empty() && dicom::is_encapsulated_model(dicom::raw_text(
                                                          *dataset, DCM_SOPClassUID));
  if (!only_signatures || !arguments.against.input.empty())
    verify_surfaces(*dataset, arguments, faults);
  for (const dicom::SignatureCheck& signature : signatures) {
    if (signature.fault.empty()) {
      fmt::print("Signature: intact, by {}. Whether to trust that signer is not checked.\n",
                 printable(signature.signer));
    } else {
      faults.push_back("the signature is broken: " + signature.fault);
    }
  }
  if (faults.empty())
    fmt::print("{}\n", only_signatures ? "The model itself was not checked." : "All claims hold.");
  std::fflush(stdout);
  for (const std::string& fault : faults) fmt::print(stderr, "segsurf: {}\n", printable(fault));
  return faults.empty() ? kDone : kFailed;
}

}  // namespace segsurf::cli

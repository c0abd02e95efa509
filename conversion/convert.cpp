#include "conversion/convert.h"

#include <algorithm>

#include "dicom/core/attributes.h"
#include "dicom/output/result_identity.h"
#include "dicom/output/surface_writer.h"
#include "pipeline/base/parallel.h"
#include "pipeline/base/version.h"
#include "pipeline/methods/methods.h"

namespace segsurf::conversion {
namespace {

void list_left_out(const Segmentation& cleaned, std::span<const std::int64_t> voxels_before,
                   std::span<const MeshedSegment> meshed, const Profile& profile,
                   dicom::SurfaceOptions& stated) {
  for (std::size_t i = 0; i < cleaned.segments.size(); ++i) {
    const Segment& segment = cleaned.segments[i];
    if (segment.mask.empty()) {
      if (voxels_before[i] > 0) stated.cleaned_away.push_back(segment.number);
    } else if (profile.parameters.contains("box_mm") &&
               std::ranges::count(meshed, i, &MeshedSegment::segment) == 0) {
      stated.outside_box.push_back(segment.number);
    }
  }
}

}  // namespace

Report convert(const std::function<dicom::Source()>& read, const ConversionOptions& options,
               const std::function<void(DcmDataset&)>& write) {
  Report report;
  with_threads(options.threads, [&] {
    StageClock clock(options.observer);
    clock.enter(Stage::read);
    dicom::Source source = read();
    dicom::Sha256 identity;
    identity.add_field(source.content_digest())
        .add_field(to_string(options.profile))
        .add_field(options.series_description)
        .add_field(version());
    for (const int number : source.chosen) identity.add_field(std::to_string(number));
    if (options.order) dicom::add_order(identity, *options.order);
    std::vector<std::int64_t> voxels_before;
    voxels_before.reserve(source.segmentation.segments.size());
    for (const Segment& segment : source.segmentation.segments)
      voxels_before.push_back(segment.mask.voxel_count());
    const std::vector<MeshedSegment> meshed =
        mesh_segmentation(source.segmentation, options.profile, clock, options.reserve_memory);
    clock.enter(Stage::write);
    for (const MeshedSegment& segment : meshed) {
      for (const CertifiedSurface& surface : segment.surfaces)
        dicom::add_surface(identity, surface);
    }
    dicom::SurfaceOptions stated{identity.hex(), options.series_description, options.order,
                                 source.chosen};
    stated.method = options.profile.base;
    list_left_out(source.segmentation, voxels_before, meshed, options.profile, stated);
    const auto dataset = dicom::make_surface_segmentation(source, meshed, stated);
    report = make_report(source, meshed, voxels_before);
    report.profile = to_string(options.profile);
    report.sop_instance = dicom::raw_text(*dataset, DCM_SOPInstanceUID);
    if (options.take_meshed) options.take_meshed(source.segmentation, meshed, report.warnings);
    write(*dataset);
    clock.stop();
    report.seconds = clock.seconds();
  });
  return report;
}

}  // namespace segsurf::conversion

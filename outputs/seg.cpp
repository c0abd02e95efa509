// The voxel centres that the surfaces enclose, as a BINARY Segmentation.
#include <fmt/format.h>

#include "dicom/core/attributes.h"
#include "dicom/core/uids.h"
#include "dicom/input/identity.h"
#include "dicom/output/common_modules.h"
#include "dicom/output/seg_modules.h"
#include "outputs/companion.h"
#include "outputs/own_mark.h"
#include "outputs/source_grid.h"
#include "pipeline/base/errors.h"
#include "pipeline/base/limits.h"
#include "pipeline/base/parallel.h"

namespace segsurf::outputs {
namespace {

constexpr double kMostPixelBytes = 1 << 30;

/// A correction may reach beyond the rows and columns, which are then widened. What else lies
/// beyond them was never segmented, and is left out so that the grid stays the source's.
std::vector<Mask> voxelise(Dossier& dossier, std::span<const std::size_t> places, Grid& grid) {
  std::vector<Mask> masks(places.size());
  const std::vector<MeasuredSegment>& segments = dossier.segments();
  for_each_index(places.size(), 1, [&](std::size_t i) {
    masks[i] = enclosed_voxels_beyond(segments[places[i]].mesh, grid);
  });
  const VoxelBox whole{{0, 0, 0}, {grid.columns - 1, grid.rows - 1, grid.planes() - 1}};
  VoxelBox box = whole;
  for (const Mask& mask : masks) {
    if (!mask.empty()) box.extend(mask.bounds());
  }
  if (box.low == whole.low && box.high == whole.high) return masks;
  if (!dossier.is_corrected()) {
    dossier.note("the SEG leaves out what lies beyond the source's rows and columns");
    for (std::size_t i = 0; i < places.size(); ++i)
      masks[i] = enclosed_voxels(segments[places[i]].mesh, grid);
    return masks;
  }
  dossier.note("the SEG has more rows or columns than its source, to hold the corrections");
  grid.columns = box.high.column - box.low.column + 1;
  grid.rows = box.high.row - box.low.row + 1;
  check_grid_size(grid.columns, grid.rows, grid.planes() - 2, "the grid around the surfaces");
  for (Vec3& origin : grid.origins_lps)
    origin += box.low.column * grid.across_mm + box.low.row * grid.down_mm;
  for (Mask& mask : masks) mask = shifted(mask, {-box.low.column, -box.low.row, 0});
  return masks;
}

bool do_overlap(std::span<const Mask> masks) {
  std::vector<Run> runs;
  std::int64_t voxels = 0;
  for (const Mask& mask : masks) {
    runs.insert(runs.end(), mask.runs().begin(), mask.runs().end());
    voxels += mask.voxel_count();
  }
  return Mask(std::move(runs)).voxel_count() < voxels;
}

void describe_segment(Dossier& dossier, std::size_t place, int number, DcmItem& item) {
  item = dossier.description(place);
  for (const DcmTagKey& tag : {DCM_SurfaceCount, DCM_ReferencedSurfaceSequence})
    item.findAndDeleteElement(tag);
  dicom::put_integer(item, DCM_SegmentNumber, number);
  if (dicom::raw_text(item, DCM_SegmentAlgorithmType) != "MANUAL")
    dicom::put(item, DCM_SegmentAlgorithmName, "segsurf, voxels inside the surface");
  dicom::write_colour(item, dossier.parts().at(place).colour);
}

void cite_image(const std::optional<dicom::ImageFrame>& image, DcmItem& groups) {
  dicom::put(groups, DCM_DerivationImageSequence, "");
  if (!image) return;
  DcmItem& derivation = dicom::add_item(groups, DCM_DerivationImageSequence);
  dicom::add_code(derivation, DCM_DerivationCodeSequence, {"113076", "DCM", "Segmentation"});
  dicom::add_code(add_image_reference(derivation, DCM_SourceImageSequence, *image),
                  DCM_PurposeOfReferenceCodeSequence,
                  {"121322", "DCM", "Source image for image processing operation"});
}

/// Viewers take the first series that is listed for the images.
void write_references(const SourceGrid& source, DcmItem& result, DcmItem& out) {
  DcmItem* study = &out;
  if (!source.series.empty() && source.study_uid != dicom::raw_text(out, DCM_StudyInstanceUID)) {
    study = &dicom::add_item(out, DCM_StudiesContainingOtherReferencedInstancesSequence);
    dicom::put(*study, DCM_StudyInstanceUID, source.study_uid);
  }
  dicom::write_common_references(*study, source.series);
  dicom::write_common_references(out, std::array{reference_to(result)});
}

}  // namespace

Product make_seg(Dossier& dossier, const Request& /*request*/) {
  const std::vector<std::size_t> places = sound_segments(dossier);
  SourceGrid source = find_source_grid(dossier, GridOf::input_voxels);
  Grid& grid = source.grid;
  if (std::abs(grid.across_mm.normalized().dot(grid.down_mm.normalized())) > 1e-4)
    throw InputRefused("the grid's rows and columns are not at right angles, as a SEG's must be");
  const std::vector<Mask> masks = voxelise(dossier, places, grid);
  Segmentation voxels{grid};
  for (const Mask& mask : masks)
    voxels.segments.push_back(
        {.number = static_cast<int>(voxels.segments.size()) + 1, .mask = mask});
  const std::vector<dicom::SegFrame> frames = dicom::list_frames(voxels);
  if (frames.empty()) throw InputRefused("no surface encloses a voxel's centre");
  if (frames.size() > kMaxFrames ||
      static_cast<double>(frames.size()) * grid.rows * grid.columns / 8 > kMostPixelBytes)
    throw InputRefused(
        fmt::format("the SEG would have {} frames of {} by {}; the limits are {} frames and 1 GiB",
                    frames.size(), grid.columns, grid.rows, kMaxFrames));

  DcmDataset& result = dossier.result();
  auto instance = start_companion(result, {"SEG", "Voxels", 8000}, dicom::sop::kSegmentation);
  DcmItem& out = *instance;
  dicom::copy_series_subject(result, out);
  dicom::copy_or_empty(result, out, {DCM_FrameOfReferenceUID, DCM_PositionReferenceIndicator});
  dicom::put(out, DCM_ContentLabel, "SURFACE_VOXELS");
  dicom::put(out, DCM_ContentDescription, "The voxels whose centres the surfaces enclose");
  dicom::put(out, DCM_ContentCreatorName, "");
  dicom::put(out, DCM_SegmentsOverlap, do_overlap(masks) ? "YES" : "NO");
  for (std::size_t i = 0; i < places.size(); ++i) {
    describe_segment(dossier, places[i], static_cast<int>(i) + 1,
                     dicom::add_item(out, DCM_SegmentSequence));
    if (masks[i].empty())
      dossier.note(
          fmt::format("segment {} of the SEG is empty: it encloses no voxel's centre", i + 1));
  }
  dicom::write_binary_frames(voxels, frames, dicom::raw_text(result, DCM_SOPInstanceUID), out);
  if (std::ranges::any_of(
          frames, [&](const auto& frame) { return source.images[frame.plane].has_value(); })) {
    const std::vector<DcmItem*> groups = dicom::items(out, DCM_PerFrameFunctionalGroupsSequence);
    for (std::size_t i = 0; i < frames.size(); ++i)
      cite_image(source.images[frames[i].plane], *groups[i]);
  }
  dicom::add_reference(out, DCM_SourceInstanceSequence, reference_to(result));
  write_references(source, result, out);
  mark_as_own(*instance);
  return finish_series(std::move(instance));
}

}  // namespace segsurf::outputs

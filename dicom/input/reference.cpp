#include "dicom/input/reference.h"

#include <fmt/format.h>

#include "dicom/input/image_folder.h"
#include "dicom/input/volume_source.h"
#include "pipeline/base/errors.h"

namespace segsurf::dicom {
namespace {

/// The space that images cover, in their own columns, rows and millimetres of depth.
class ImageSpace {
 public:
  /// `slack_mm` is how far beyond their edges a point still counts as inside.
  ImageSpace(const FrameStack& images, bool has_ends, double slack_mm) {
    Eigen::Matrix3d axes;
    axes << images.across_mm, images.down_mm, images.across_mm.cross(images.down_mm).normalized();
    to_local_ = axes.inverse();
    double thickness_mm = 0;
    for (const FramePosition& frame : images.frames) {
      box_.extend(to_local_ * frame.origin_lps);
      thickness_mm = std::max({thickness_mm, frame.spacing_mm, frame.thickness_mm});
    }
    const Vec3 margin(0.5 + slack_mm / images.across_mm.norm(),
                      0.5 + slack_mm / images.down_mm.norm(),
                      has_ends ? thickness_mm / 2 + slack_mm : INFINITY);
    box_ = {Vec3(box_.min() - margin),
            Vec3(box_.max() + Vec3(images.columns - 1, images.rows - 1, 0) + margin)};
  }

  bool contains(const Vec3& point_lps) const { return box_.contains(to_local_ * point_lps); }

 private:
  Eigen::Matrix3d to_local_;
  Eigen::AlignedBox3d box_;
};

}  // namespace

Reference::Reference(const std::filesystem::path& path, const std::string& series) {
  const ImageFolder folder(path);
  const FoundSeries& found = folder.reference(series);
  header_ = found.header;
  is_whole_series_ = found.frames > 1;
  try {
    if (found.is_slices) images_ = read_image_positions(found.files);
  } catch (const InputRefused&) {
    has_irregular_images_ = true;
  }
}

void Reference::check_extent(Source& source) const {
  if (has_irregular_images_) {
    source.warnings.emplace_back(
        "the --reference images are no single stack, so whether the mask lies in them is not "
        "checked");
  }
  if (!images_) return;
  const Grid& grid = source.segmentation.grid;
  // A mask that was made on a coarser grid may reach half a voxel of its own beyond the images.
  const double slack_mm =
      std::max({grid.across_mm.norm(), grid.down_mm.norm(), grid.pitch_mm()}) / 2;
  const ImageSpace space(*images_, is_whole_series_, slack_mm);
  std::int64_t all = 0;
  std::int64_t outside = 0;
  for (const Segment& segment : source.segmentation.segments) {
    all += segment.mask.voxel_count();
    for (const Run& run : segment.mask.runs()) {
      const auto is_inside = [&](int column) {
        return space.contains(grid.centre_lps({column, run.row, run.plane}));
      };
      if (is_inside(run.begin) && is_inside(run.end - 1)) continue;
      for (int column = run.begin; column < run.end; ++column) outside += is_inside(column) ? 0 : 1;
    }
  }
  if (outside == 0) return;
  source.warnings.push_back(fmt::format(
      "{} outside the --reference images; it may have lost its origin, or be of another scan",
      outside == all ? "the mask lies wholly"
                     : fmt::format("{} of the mask's {} voxels lie", outside, all)));
}

std::shared_ptr<DcmDataset> read_reference(const std::filesystem::path& path) {
  return ImageFolder(path).reference({}).header;
}

}  // namespace segsurf::dicom

#include "pipeline/volume/cleanup.h"

#include "pipeline/base/itk_on_clang.h"

#include <fmt/format.h>
#include <itkConnectedComponentImageFilter.h>
#include <itkImage.h>

#include <algorithm>

#include "pipeline/base/errors.h"

namespace segsurf {
namespace {

using Bytes = itk::Image<std::uint8_t, 3>;
using Numbers = itk::Image<std::uint32_t, 3>;

/// Labelling takes five bytes a voxel of a segment's bounding box.
constexpr double kMostBoxVoxels = 1e9;

/// The connected components of a mask, or of what lies around it, within its padded box.
class Components {
 public:
  enum class Of { mask, complement };

  Components(const Mask& mask, Of what) : box_(mask.bounds()) {
    box_.low = {box_.low.column - 1, box_.low.row - 1, box_.low.plane - 1};
    box_.high = {box_.high.column + 1, box_.high.row + 1, box_.high.plane + 1};
    const Bytes::SizeType size{static_cast<unsigned>(box_.high.column - box_.low.column + 1),
                               static_cast<unsigned>(box_.high.row - box_.low.row + 1),
                               static_cast<unsigned>(box_.high.plane - box_.low.plane + 1)};
    if (const auto voxels = static_cast<double>(size[0] * size[1] * size[2]);
        voxels > kMostBoxVoxels) {
      throw InputRefused(fmt::format(
          "a segment's bounding box has {} voxels; min_island_mm3 and fill_cavities allow {}",
          voxels, kMostBoxVoxels));
    }
    const auto image = Bytes::New();
    image->SetRegions(Bytes::RegionType({box_.low.column, box_.low.row, box_.low.plane}, size));
    image->Allocate();
    image->FillBuffer(what == Of::mask ? 0 : 1);
    for (const Run& run : mask.runs()) {
      std::fill_n(&image->GetPixel({run.begin, run.row, run.plane}), run.end - run.begin,
                  what == Of::mask ? 1 : 0);
    }
    const auto filter = itk::ConnectedComponentImageFilter<Bytes, Numbers>::New();
    filter->SetInput(image);
    filter->SetFullyConnected(what == Of::mask);
    filter->SetNumberOfWorkUnits(1);
    filter->Update();
    numbers_ = filter->GetOutput();
    count_ = filter->GetObjectCount();
  }

  const VoxelBox& box() const { return box_; }
  std::size_t count() const { return count_; }
  /// From 1, or 0 for a voxel that was not labelled.
  std::uint32_t at(const Voxel& voxel) const {
    return numbers_->GetPixel({voxel.column, voxel.row, voxel.plane});
  }

 private:
  VoxelBox box_;
  Numbers::Pointer numbers_;
  std::size_t count_ = 0;
};

}  // namespace

void drop_islands(Segmentation& segmentation, double min_mm3) {
  for (Segment& segment : segmentation.segments) {
    if (segment.mask.empty()) continue;
    const Components islands(segment.mask, Components::Of::mask);
    const auto island_of = [&](const Run& run) {
      return islands.at({run.begin, run.row, run.plane});
    };
    std::vector<double> volumes(islands.count() + 1);
    std::vector<Run> runs(segment.mask.runs().begin(), segment.mask.runs().end());
    for (const Run& run : runs) {
      volumes[island_of(run)] +=
          (run.end - run.begin) * segmentation.grid.voxel_volume_mm3(run.plane);
    }
    std::erase_if(runs, [&](const Run& run) { return volumes[island_of(run)] < min_mm3; });
    segment.mask = Mask(std::move(runs));
  }
}

void fill_cavities(Segmentation& segmentation) {
  std::vector<Segment*> by_size;
  for (Segment& segment : segmentation.segments) {
    if (!segment.mask.empty()) by_size.push_back(&segment);
  }
  std::ranges::stable_sort(by_size, {}, [](const Segment* s) { return s->mask.voxel_count(); });
  for (Segment* segment : by_size) {
    const Components gaps(segment->mask, Components::Of::complement);
    const std::uint32_t outside = gaps.at(gaps.box().low);
    Mask cavities = make_mask(gaps.box(), [&](const Voxel& voxel) {
      return gaps.at(voxel) != 0 && gaps.at(voxel) != outside;
    });
    for (const Segment* other : by_size) {
      if (!cavities.empty()) cavities = subtract(cavities, other->mask);
    }
    segment->mask = unite(segment->mask, cavities);
  }
}

}  // namespace segsurf

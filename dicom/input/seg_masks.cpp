#include "dicom/input/seg_masks.h"

#include <fmt/format.h>

#include <atomic>
#include <cmath>
#include <numeric>

#include "dicom/core/attributes.h"
#include "dicom/input/pixel_stream.h"
#include "dicom/input/seg_frames.h"
#include "dicom/input/seg_segments.h"
#include "pipeline/base/errors.h"
#include "pipeline/base/limits.h"
#include "pipeline/base/parallel.h"
#include "pipeline/volume/partial_voxels.h"
#include "pipeline/volume/value_runs.h"

namespace segsurf::dicom {
namespace {

/// What a segment number stands for, if not an index into the source's segments.
constexpr int kUndescribed = -1;
constexpr int kUnwanted = -2;
/// A fractional value counts as empty or full within this share of the way to the threshold.
constexpr double kSaturated = 0.02;
/// With a Maximum Fractional Value under this, the values are too coarse to place a surface.
constexpr int kLeastLevels = 16;

/// The pixels are read before the frames are placed, since their outlines are evidence of the
/// pitch. For that, the frames of unwanted segments are read too: a choice of segments moves no
/// plane.
class MaskReader {
 public:
  MaskReader(DicomFile& file, double threshold, Source& source)
      : header_(file.header()),
        source_(source),
        type_(read_seg_type(header_)),
        format_(read_pixel_format(header_)),
        declared_frames_(integer(header_, DCM_NumberOfFrames, 1, kMaxFrames)),
        index_of_(65536, kUndescribed) {
    if (type_ == SegType::fractional) {
      greatest_ = required_integer(header_, DCM_MaximumFractionalValue, 1, 65535);
      least_inside_ = std::max(1, static_cast<int>(std::ceil(threshold * greatest_ - 1e-9)));
    }
    if (type_ != SegType::binary && format_.bits == 1) {
      throw InputRefused(fmt::format("{} is 1; expected 8 or 16 for this {}",
                                     name_of(DCM_BitsAllocated), name_of(DCM_SegmentationType)));
    }
    described_ = read_segment_numbers(header_);
    if (type_ == SegType::label_map) {
      index_of_[0] = kUnwanted;
      const std::vector<double> padding = numbers(header_, DCM_PixelPaddingValue);
      if (padding.size() == 1 && padding[0] >= 0 && padding[0] <= 65535)
        index_of_[static_cast<int>(padding[0])] = kUnwanted;
    }
    for (const int number : described_) index_of_[number] = kUnwanted;
    const auto& segments = source.segmentation.segments;
    for (int i = 0; i < std::ssize(segments); ++i) index_of_[segments[i].number] = i;
  }

  void run(DicomFile& file) {
    std::unique_ptr<DcmDataset> attributes = file.read_frame_attributes();
    const FrameGroups groups(header_, *attributes);
    PixelStream pixels(file, format_);
    frames_.resize(count_frames(groups, pixels));
    const bool is_label_map = type_ == SegType::label_map;
    SegFrames layout(header_, groups, frames_.size(),
                     {.columns = format_.columns, .rows = format_.rows},
                     is_label_map ? std::span<const int>() : described_);
    // Freeing the attributes takes about as long as reading the pixels.
    for_each_index(2, 1, [&](std::size_t task) {
      if (task == 1) return attributes.reset();
      pixels.read(frames_.size(), [&](std::size_t i, const FramePixels& data) {
        if (!is_label_map) frames_[i].owner = index_of_[layout.segment_of(i)];
        layout.set_extent(i, scan(frames_[i], data));
      });
    });
    if (type_ == SegType::fractional) check_fractions();
    PlacedFrames placed = layout.place(source_);
    gather(placed);
    source_.segmentation.grid = std::move(placed.grid);
  }

 private:
  /// Its runs are in plane 0, from its own first pixel.
  struct Frame {
    int owner = kUnwanted;
    std::vector<Run> runs;
    std::vector<std::uint16_t> owners;  ///< Of each run, in a label map.
    PartialVoxels partial;
    Eigen::AlignedBox2d extent;
    int greatest_value = 0;
    /// The runs of 1 in a fractional frame, for as long as the file shows no greater value.
    std::vector<Run> ones;
  };

  std::size_t count_frames(const FrameGroups& groups, const PixelStream& pixels) const {
    const std::size_t described = std::max<std::size_t>(1, groups.described_frames());
    if (!declared_frames_) {
      // An image without the attribute has one frame, unless all else agrees on more.
      const std::size_t frames =
          pixels.stored_frames() == 1 ? 1 : std::min<std::size_t>(described, kMaxFrames);
      source_.warnings.push_back(
          fmt::format("{} is missing; taken as {}", name_of(DCM_NumberOfFrames), frames));
      return frames;
    }
    if (std::cmp_not_equal(*declared_frames_, described)) {
      throw InputRefused(
          fmt::format("{} has {} items; expected one for each of the {} frames that {} declares",
                      name_of(DCM_PerFrameFunctionalGroupsSequence), groups.described_frames(),
                      *declared_frames_, name_of(DCM_NumberOfFrames)));
    }
    return described;
  }

  bool is_partial(int value) const {
    return greatest_ >= kLeastLevels && value > kSaturated * (least_inside_ - 1) &&
           value < greatest_ - kSaturated * (greatest_ - least_inside_);
  }

  static void extend(Eigen::AlignedBox2d& extent, const Run& run) {
    extent.extend(Eigen::Vector2d(run.begin, run.row))
        .extend(Eigen::Vector2d(run.end - 1, run.row));
  }

  void add_label_run(Frame& frame, int value, const Run& run) const {
    if (index_of_[value] == kUndescribed) {
      throw InputRefused(
          fmt::format("PixelData (7FE0,0010) holds the value {}; expected a number from {}", value,
                      name_of(DCM_SegmentSequence)));
    }
    if (index_of_[value] == kUnwanted) {
      if (value != 0) extend(frame.extent, run);
      return;
    }
    frame.owners.push_back(index_of_[value]);
    frame.runs.push_back(run);
  }

  void add_value_run(Frame& frame, int value, const Run& run) const {
    if (frame.owner != kUnwanted && value > greatest_ &&
        (type_ == SegType::fractional || value != 255)) {
      throw InputRefused(fmt::format(
          "PixelData (7FE0,0010) holds the value {}; expected at most {} for this {}", value,
          greatest_,
          name_of(type_ == SegType::binary ? DCM_SegmentationType : DCM_MaximumFractionalValue)));
    }
    frame.greatest_value = std::max(frame.greatest_value, value);
    if (is_partial(value)) frame.partial.add(run, value);
    if (value < least_inside_) {
      if (value == 1) frame.ones.push_back(run);
    } else if (!frame.runs.empty() && frame.runs.back().row == run.row &&
               frame.runs.back().end == run.begin) {
      frame.runs.back().end = run.end;
    } else {
      frame.runs.push_back(run);
    }
  }

  /// Returns the frame's extent.
  Eigen::AlignedBox2d scan(Frame& frame, const FramePixels& pixels) {
    const FrameShape shape{0, format_.rows, format_.columns};
    const auto add = [&](int value, const Run& run) {
      return type_ == SegType::label_map ? add_label_run(frame, value, run)
                                         : add_value_run(frame, value, run);
    };
    if (pixels.bits == 1) {
      append_bit_runs(pixels.bytes, pixels.first_bit, shape, frame.runs);
      frame.greatest_value = frame.runs.empty() ? 0 : 1;
    } else if (pixels.bits == 8) {
      for_value_runs(pixels.bytes.data(), shape, add);
    } else {
      for_value_runs(reinterpret_cast<const std::uint16_t*>(pixels.bytes.data()), shape, add);
    }
    if (frame.greatest_value > 1) frame.ones = {};
    for (const Run& run : frame.runs.empty() ? frame.ones : frame.runs) extend(frame.extent, run);
    if (type_ != SegType::label_map && frame.owner == kUnwanted)
      frame = {.extent = frame.extent, .greatest_value = frame.greatest_value};
    partial_voxels_ += frame.partial.size();
    if (partial_voxels_ > kMaxPartialVoxels) frame.partial = {};
    count_runs(frame.runs.size() + frame.ones.size());
    return frame.extent;
  }

  void count_runs(std::size_t more) {
    runs_ += more;
    if (runs_ <= kMaxRuns) return;
    throw InputRefused(
        fmt::format("PixelData (7FE0,0010) has more than {} runs of voxels, which is the limit; it "
                    "may be noise",
                    kMaxRuns));
  }

  /// Some writers store a binary mask as 0 and 1 under any maximum.
  void check_fractions() {
    const int highest = std::ranges::max(frames_, {}, &Frame::greatest_value).greatest_value;
    if (highest == 0 || highest >= least_inside_) return;
    if (highest > 1) {
      throw InputRefused(
          fmt::format("nothing is segmented: its greatest value is {} of {}; lower "
                      "fractional_threshold to {:.2f}",
                      highest, greatest_, std::floor(100.0 * highest / greatest_) / 100));
    }
    source_.warnings.push_back(fmt::format("{} is {}, but it holds only 0 and 1; read as binary",
                                           name_of(DCM_MaximumFractionalValue), greatest_));
    for (Frame& frame : frames_) frame = {.owner = frame.owner, .runs = std::move(frame.ones)};
  }

  void gather(const PlacedFrames& placed) {
    std::vector<std::size_t> order(frames_.size());
    std::iota(order.begin(), order.end(), 0);
    std::ranges::stable_sort(order, {},
                             [&](std::size_t i) { return placed.first_voxels[i].plane; });
    auto& segments = source_.segmentation.segments;
    std::vector<std::vector<Run>> runs(segments.size());
    std::vector<PartialVoxels> partial(segments.size());
    for (std::size_t i = 0; i < frames_.size(); ++i) {
      count_runs(frames_[i].runs.size() * (placed.plane_counts[i] - 1));
      partial_voxels_ += frames_[i].partial.size() * (placed.plane_counts[i] - 1);
    }
    const bool keeps_values = partial_voxels_ <= kMaxPartialVoxels;
    if (!keeps_values) {
      source_.warnings.push_back(
          fmt::format("more than {} voxels are neither empty nor full; only their side of the "
                      "threshold is used",
                      kMaxPartialVoxels));
    }
    for (const std::size_t index : order) {
      const Frame frame = std::move(frames_[index]);
      Voxel first = placed.first_voxels[index];
      for (int copy = 0; copy < placed.plane_counts[index]; ++copy, ++first.plane) {
        if (keeps_values && frame.partial.size() > 0)
          partial[frame.owner].append(frame.partial, first);
        for (std::size_t i = 0; i < frame.runs.size(); ++i) {
          const Run& run = frame.runs[i];
          runs[frame.owners.empty() ? frame.owner : frame.owners[i]].push_back(
              {first.plane, run.row + first.row, run.begin + first.column, run.end + first.column});
        }
      }
    }
    for_each_index(segments.size(), 1, [&](std::size_t i) {
      segments[i].mask = Mask(std::move(runs[i]));
      if (partial[i].size() == 0) return;
      // The values are rounded, so the threshold lies half a step under the least that is inside.
      segments[i].cuts = std::make_shared<const EdgeCuts>(
          std::move(partial[i]).cuts(segments[i].mask, least_inside_ - 0.5, greatest_));
    });
  }

  DcmItem& header_;
  Source& source_;
  SegType type_;
  PixelFormat format_;
  std::optional<std::int64_t> declared_frames_;
  int greatest_ = 1;
  int least_inside_ = 1;
  std::vector<int> described_;
  std::vector<int> index_of_;  ///< For each segment number.
  std::vector<Frame> frames_;
  std::atomic<std::size_t> runs_ = 0;
  std::atomic<std::size_t> partial_voxels_ = 0;
};

}  // namespace

void read_seg_masks(DicomFile& file, double threshold, Source& source) {
  MaskReader(file, threshold, source).run(file);
}

}  // namespace segsurf::dicom

#include "dicom/input/seg_masks.h"

#include <fmt/format.h>

#include <atomic>
#include <cmath>
#include <set>

#include "dicom/core/attributes.h"
#include "dicom/input/frame_groups.h"
#include "dicom/input/pixel_stream.h"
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
    place(groups);
    if (type_ != SegType::label_map) find_owners(groups);
    // Freeing the attributes takes about as long as reading the pixels.
    for_each_index(2, 1, [&](std::size_t task) {
      if (task == 1) return attributes.reset();
      pixels.read(frames_.size(),
                  [this](std::size_t i, const FramePixels& data) { scan(frames_[i], data); });
    });
    gather();
  }

 private:
  struct Frame {
    Voxel first;
    int owner = kUnwanted;
    std::vector<Run> runs;
    std::vector<std::uint16_t> owners;  ///< Of each run, in a label map.
    PartialVoxels partial;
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

  void place(const FrameGroups& groups) {
    FrameStack stack{.columns = format_.columns, .rows = format_.rows};
    groups.add_to(stack, frames_.size());
    PlacedFrames placed = place_frames(stack, Gaps::hold_empty_planes);
    source_.segmentation.grid = std::move(placed.grid);
    for (std::size_t i = 0; i < frames_.size(); ++i) frames_[i].first = placed.first_voxels[i];
    if (stack.frames.front().spacing_mm == 0 && source_.segmentation.grid.planes() > 3) {
      source_.warnings.push_back(
          fmt::format("{} is missing or zero; the positions give a pitch of {:.4g} mm",
                      name_of(DCM_SpacingBetweenSlices), source_.segmentation.grid.pitch_mm()));
    }
  }

  void find_owners(const FrameGroups& groups) {
    std::set<std::array<int, 4>> seen;
    std::size_t repeated = 0;
    for (std::size_t i = 0; i < frames_.size(); ++i) {
      DcmItem& holder =
          groups.holder(i, DCM_SegmentIdentificationSequence, DCM_ReferencedSegmentNumber);
      auto number = integer(holder, DCM_ReferencedSegmentNumber, 0, 65535);
      if (!number && described_.size() == 1) number = described_.front();
      if (!number || index_of_[*number] == kUndescribed) {
        throw InputRefused(fmt::format(
            "{} of frame {} is {}; expected a number from {}", name_of(DCM_ReferencedSegmentNumber),
            i + 1, number ? std::to_string(*number) : "missing", name_of(DCM_SegmentSequence)));
      }
      frames_[i].owner = index_of_[*number];
      const Voxel& first = frames_[i].first;
      if (!seen.insert({static_cast<int>(*number), first.plane, first.row, first.column}).second)
        ++repeated;
    }
    if (repeated > 0) {
      source_.warnings.push_back(fmt::format(
          "{} frames repeat the segment and position of another; they were united", repeated));
    }
  }

  bool is_partial(int value) const {
    return greatest_ >= kLeastLevels && value > kSaturated * (least_inside_ - 1) &&
           value < greatest_ - kSaturated * (greatest_ - least_inside_);
  }

  void add_value_run(Frame& frame, int value, const Run& run) {
    if (is_partial(value)) frame.partial.add(run, value);
    if (type_ == SegType::label_map) {
      if (index_of_[value] == kUndescribed) {
        throw InputRefused(
            fmt::format("PixelData (7FE0,0010) holds the value {}; expected a number from {}",
                        value, name_of(DCM_SegmentSequence)));
      }
      if (index_of_[value] == kUnwanted) return;
      frame.owners.push_back(index_of_[value]);
    } else if (value > greatest_ && (type_ == SegType::fractional || value != 255)) {
      throw InputRefused(fmt::format(
          "PixelData (7FE0,0010) holds the value {}; expected at most {} for this {}", value,
          greatest_,
          name_of(type_ == SegType::binary ? DCM_SegmentationType : DCM_MaximumFractionalValue)));
    } else if (value < least_inside_) {
      return;
    } else if (!frame.runs.empty() && frame.runs.back().row == run.row &&
               frame.runs.back().end == run.begin) {
      frame.runs.back().end = run.end;
      return;
    }
    frame.runs.push_back(run);
  }

  void scan(Frame& frame, const FramePixels& pixels) {
    if (type_ != SegType::label_map && frame.owner == kUnwanted) return;
    const FrameShape shape{frame.first.plane, format_.rows, format_.columns};
    const auto add = [&](int value, const Run& run) { add_value_run(frame, value, run); };
    if (pixels.bits == 1) {
      append_bit_runs(pixels.bytes, pixels.first_bit, shape, frame.runs);
    } else if (pixels.bits == 8) {
      for_value_runs(pixels.bytes.data(), shape, add);
    } else {
      for_value_runs(reinterpret_cast<const std::uint16_t*>(pixels.bytes.data()), shape, add);
    }
    partial_voxels_ += frame.partial.size();
    if (partial_voxels_ > kMaxPartialVoxels) frame.partial = {};
    runs_ += frame.runs.size();
    if (runs_ > kMaxRuns) {
      throw InputRefused(
          fmt::format("PixelData (7FE0,0010) has more than {} runs of voxels, which is the limit; "
                      "it may be noise",
                      kMaxRuns));
    }
  }

  void gather() {
    std::ranges::stable_sort(frames_, {}, [](const Frame& frame) { return frame.first.plane; });
    auto& segments = source_.segmentation.segments;
    std::vector<std::vector<Run>> runs(segments.size());
    std::vector<PartialVoxels> partial(segments.size());
    const bool keeps_values = partial_voxels_ <= kMaxPartialVoxels;
    if (!keeps_values) {
      source_.warnings.push_back(
          fmt::format("more than {} voxels are neither empty nor full; only their side of the "
                      "threshold is used",
                      kMaxPartialVoxels));
    }
    for (Frame& frame : frames_) {
      if (keeps_values && frame.partial.size() > 0)
        partial[frame.owner].append(frame.partial, frame.first.row, frame.first.column);
      for (std::size_t i = 0; i < frame.runs.size(); ++i) {
        const Run& run = frame.runs[i];
        runs[frame.owners.empty() ? frame.owner : frame.owners[i]].push_back(
            {run.plane, run.row + frame.first.row, run.begin + frame.first.column,
             run.end + frame.first.column});
      }
      frame = {};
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

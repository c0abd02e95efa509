#include "dicom/input/frame_groups.h"

#include <fmt/format.h>

#include <array>
#include <cmath>
#include <utility>

#include "dicom/core/attributes.h"
#include "pipeline/base/errors.h"
#include "pipeline/base/limits.h"
#include "pipeline/base/text.h"

namespace segsurf::dicom {
namespace {

std::vector<double> geometry(DcmItem& holder, const DcmTagKey& tag, std::size_t count) {
  std::vector<double> values = numbers(holder, tag);
  if (values.empty()) {
    throw InputRefused(fmt::format(
        "there is no patient geometry: {} is missing; expected {} values", name_of(tag), count));
  }
  return values.size() == count ? values : numbers(holder, tag, count);
}

std::array<Vec3, 2> read_directions(DcmItem& holder) {
  const auto values = geometry(holder, DCM_ImageOrientationPatient, 6);
  const Vec3 across(values.data());
  const Vec3 down(values.data() + 3);
  if (!(std::abs(across.norm() - 1) < 0.01 && std::abs(down.norm() - 1) < 0.01 &&
        std::abs(across.dot(down)) < 0.01)) {
    throw InputRefused(fmt::format("{} is {}; expected two unit vectors at right angles",
                                   name_of(DCM_ImageOrientationPatient), fmt::join(values, "\\")));
  }
  return {across, down};
}

/// Between columns, then between rows.
std::array<double, 2> read_spacing(DcmItem& holder) {
  const auto values = geometry(holder, DCM_PixelSpacing, 2);
  if (std::min(values[0], values[1]) < kMinSpacingMm ||
      std::max(values[0], values[1]) > kMaxCoordinateMm / 100) {
    throw InputRefused(fmt::format("{} is {}; expected two sizes from {} to {} mm",
                                   name_of(DCM_PixelSpacing), fmt::join(values, "\\"),
                                   kMinSpacingMm, kMaxCoordinateMm / 100));
  }
  return {values[1], values[0]};
}

Vec3 read_position(DcmItem& holder) {
  Vec3 position(geometry(holder, DCM_ImagePositionPatient, 3).data());
  if (position.cwiseAbs().maxCoeff() > kMaxCoordinateMm) {
    throw InputRefused(fmt::format("{} is more than {} mm from the origin, which is the limit",
                                   name_of(DCM_ImagePositionPatient), kMaxCoordinateMm));
  }
  return position;
}

/// Positions decide, so a bad hint is no reason to refuse.
double read_hint(DcmItem& holder, const DcmTagKey& tag) {
  return std::abs(parse_number(raw_text(holder, tag)).value_or(0));
}

/// Reads a value again only when another item holds it.
template <class Read>
auto remembered(Read read) {
  using Value = std::invoke_result_t<Read, DcmItem&>;
  return [read, last = static_cast<DcmItem*>(nullptr), value = Value()](DcmItem& holder) mutable {
    if (std::exchange(last, &holder) != &holder) value = read(holder);
    return value;
  };
}

void check_fit(const FrameStack& stack, const std::array<Vec3, 2>& directions,
               const std::array<double, 2>& spacing) {
  constexpr double kSlack = 1e-3;
  if ((directions[0].normalized() - stack.across_mm.normalized()).norm() > kSlack ||
      (directions[1].normalized() - stack.down_mm.normalized()).norm() > kSlack) {
    throw InputRefused(fmt::format(
        "{} differs from the first frame's; expected parallel frames that are turned alike",
        name_of(DCM_ImageOrientationPatient)));
  }
  if (std::abs(spacing[0] * directions[0].norm() / stack.across_mm.norm() - 1) > kSlack ||
      std::abs(spacing[1] * directions[1].norm() / stack.down_mm.norm() - 1) > kSlack) {
    throw InputRefused(fmt::format("{} differs from the first frame's; expected one pixel size",
                                   name_of(DCM_PixelSpacing)));
  }
}

}  // namespace

FrameGroups::FrameGroups(DcmItem& header, DcmItem& frame_attributes)
    : header_(header),
      shared_(first_item(header, DCM_SharedFunctionalGroupsSequence)),
      frames_(items(frame_attributes, DCM_PerFrameFunctionalGroupsSequence)) {}

DcmItem& FrameGroups::holder(std::size_t frame, const DcmTagKey& group,
                             const DcmTagKey& attribute) const {
  for (DcmItem* const groups : {frame < frames_.size() ? frames_[frame] : nullptr, shared_}) {
    DcmItem* const item = groups == nullptr ? nullptr : first_item(*groups, group);
    DcmElement* const element = item == nullptr ? nullptr : find(*item, attribute);
    if (element != nullptr && element->getLengthField() > 0) return *item;
  }
  return header_;
}

DcmItem* FrameGroups::own_group(std::size_t frame, const DcmTagKey& group) const {
  return frame < frames_.size() ? first_item(*frames_[frame], group) : nullptr;
}

void FrameGroups::add_to(FrameStack& stack, std::size_t frames) const {
  auto directions_in = remembered(read_directions);
  auto spacing_in = remembered(read_spacing);
  auto pitch_in =
      remembered([](DcmItem& item) { return read_hint(item, DCM_SpacingBetweenSlices); });
  auto thickness_in = remembered([](DcmItem& item) { return read_hint(item, DCM_SliceThickness); });
  for (std::size_t frame = 0; frame < frames; ++frame) {
    try {
      const Vec3 position =
          read_position(holder(frame, DCM_PlanePositionSequence, DCM_ImagePositionPatient));
      const auto directions =
          directions_in(holder(frame, DCM_PlaneOrientationSequence, DCM_ImageOrientationPatient));
      const auto spacing = spacing_in(holder(frame, DCM_PixelMeasuresSequence, DCM_PixelSpacing));
      if (stack.frames.empty()) {
        stack.across_mm = directions[0] * spacing[0];
        stack.down_mm = directions[1] * spacing[1];
      }
      check_fit(stack, directions, spacing);
      stack.frames.push_back(
          {position, pitch_in(holder(frame, DCM_PixelMeasuresSequence, DCM_SpacingBetweenSlices)),
           thickness_in(holder(frame, DCM_PixelMeasuresSequence, DCM_SliceThickness))});
    } catch (const InputRefused& error) {
      throw InputRefused(
          fmt::format("cannot place frame {}: {}", stack.frames.size() + 1, error.what()));
    }
  }
}

}  // namespace segsurf::dicom

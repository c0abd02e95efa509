#include "dicom/input/frame_times.h"

#include "dicom/core/attributes.h"

namespace segsurf::dicom {
namespace {

struct TimeAttribute {
  DcmTagKey group;
  DcmTagKey attribute;
};

const std::array<TimeAttribute, 5>& time_attributes() {
  static const std::array<TimeAttribute, 5> all{
      {{DCM_FrameContentSequence, DCM_TemporalPositionIndex},
       {DCM_TemporalPositionSequence, DCM_TemporalPositionTimeOffset},
       {DCM_CardiacSynchronizationSequence, DCM_NominalPercentageOfCardiacPhase},
       {DCM_CardiacSynchronizationSequence, DCM_NominalCardiacTriggerDelayTime},
       {DCM_RespiratorySynchronizationSequence, DCM_NominalPercentageOfRespiratoryPhase}}};
  return all;
}

}  // namespace

FrameTime FrameTime::of(const FrameGroups& groups, std::size_t frame) {
  FrameTime time;
  for (std::size_t i = 0; i < time.values.size(); ++i) {
    const auto& [group, attribute] = time_attributes()[i];
    if (DcmItem* const item = groups.own_group(frame, group))
      time.values[i] = raw_text(*item, attribute);
  }
  return time;
}

std::string FrameTime::differs_in(const FrameTime& other) const {
  for (std::size_t i = 0; i < values.size(); ++i) {
    if (!values[i].empty() && !other.values[i].empty() && values[i] != other.values[i])
      return name_of(time_attributes()[i].attribute);
  }
  return {};
}

}  // namespace segsurf::dicom

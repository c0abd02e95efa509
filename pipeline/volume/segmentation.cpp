#include "pipeline/volume/segmentation.h"

#include "pipeline/base/text.h"

namespace segsurf {

std::string number_and_label(const Segment& segment) {
  const std::string number = std::to_string(segment.number);
  const bool says_more = !segment.label.empty() && segment.label != "Segment " + number;
  return says_more ? number + " " + in_quotes(segment.label) : number;
}

}  // namespace segsurf

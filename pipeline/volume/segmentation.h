#pragma once

#include <memory>
#include <string>
#include <vector>

#include "pipeline/base/colour.h"
#include "pipeline/mesh/mesh.h"
#include "pipeline/volume/grid.h"
#include "pipeline/volume/mask.h"

namespace segsurf {

class EdgeCuts;

/// A term from a vocabulary such as SNOMED CT.
struct Code {
  std::string value;
  std::string scheme;
  std::string meaning;

  /// Such a value names its own scheme.
  bool is_urn() const {
    return value.starts_with("urn:") || value.find("://") != std::string::npos;
  }
  bool complete() const {
    return !value.empty() && (!scheme.empty() || is_urn()) && !meaning.empty();
  }
};

struct Segment {
  int number = 0;     ///< As the source numbers it.
  std::string label;  ///< UTF-8.
  Mask mask;
  Colour colour;
  /// If the input was a surface. The mask is then made from it.
  std::shared_ptr<const Mesh> surface;
  /// Where the boundary passes between voxel centres, if the input says more than the mask.
  std::shared_ptr<const EdgeCuts> cuts;
};

/// For messages: as in "2 'Liver'", or just "2" if the label says no more.
std::string number_and_label(const Segment& segment);

/// Voxel masks on one grid. Segments may overlap, and may be empty.
struct Segmentation {
  Grid grid;
  std::vector<Segment> segments;
};

}  // namespace segsurf

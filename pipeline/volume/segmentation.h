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

  bool complete() const { return !value.empty() && !scheme.empty() && !meaning.empty(); }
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

/// Voxel masks on one grid. Segments may overlap, and may be empty.
struct Segmentation {
  Grid grid;
  std::vector<Segment> segments;
};

}  // namespace segsurf

#pragma once

#include <span>
#include <string>
#include <vector>

#include "pipeline/mesh/nurbs.h"

namespace segsurf {

struct StepPart {
  std::string name;  ///< UTF-8.
  std::vector<Nurbs> surfaces;
};

/// STEP AP203 in LPS and mm: a solid for each closed surface, and a trimmed face for each other.
/// The shapes are read back and checked before the text is returned.
///
/// Open CASCADE takes long to load, so it is in libsegsurf_step.so, which only this function opens.
/// \throw std::runtime_error
std::string export_step(std::span<const StepPart> parts);

/// What that library exports. It takes only ASCII names.
extern "C" void segsurf_write_step(std::span<const StepPart> parts, std::string& text);

}  // namespace segsurf

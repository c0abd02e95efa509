#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "pipeline/volume/mask.h"

namespace segsurf {

struct FrameShape {
  int plane = 0;
  int rows = 0;
  int columns = 0;
};

/// Appends, in order, the runs of set bits in a frame that starts at bit `first_bit` of `bytes`,
/// lowest bit first.
/// \pre `bytes` holds the whole frame.
void append_bit_runs(std::span<const std::uint8_t> bytes, std::size_t first_bit,
                     const FrameShape& frame, std::vector<Run>& runs);

}  // namespace segsurf

#pragma once

#include <algorithm>
#include <cstring>

#include "pipeline/volume/bit_runs.h"

namespace segsurf {

/// Calls `visit(value, run)` for each run of equal values in a frame, zeros included.
template <class Value, class Visit>
void for_value_runs(const Value* values, const FrameShape& frame, const Visit& visit) {
  constexpr int kBlock = 32 / sizeof(Value);
  for (int row = 0; row < frame.rows; ++row, values += frame.columns) {
    for (int begin = 0; begin < frame.columns;) {
      int end = begin + 1;
      // A block equals itself moved by one place only if its values are all the same.
      // NOLINTNEXTLINE(bugprone-suspicious-memory-comparison): other bytes only end the short cut
      while (end + kBlock <= frame.columns && std::memcmp(values + end - 1, values + end, 32) == 0)
        end += kBlock;
      while (end < frame.columns && values[end] == values[begin]) ++end;
      visit(values[begin], Run{frame.plane, row, begin, end});
      begin = end;
    }
  }
}

}  // namespace segsurf

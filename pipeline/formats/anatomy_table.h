#pragma once

#include <cstdint>
#include <span>
#include <string_view>

namespace segsurf {

struct AnatomyRow {
  enum Sides {
    single,  ///< If it has a side, that is a part of its name and its code.
    paired,
  };

  std::string_view code;  ///< In SNOMED CT.
  std::string_view meaning;
  /// What else it is called, with '|' between names. The order of a name's words does not matter.
  std::string_view other_names;
  Sides sides = single;
  std::uint32_t rgb = 0;
};

std::span<const AnatomyRow> anatomical_structures();
/// Tumours, cysts and the like.
std::span<const AnatomyRow> abnormal_structures();

}  // namespace segsurf

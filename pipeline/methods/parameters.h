#pragma once

#include <string_view>

namespace segsurf {

/// A key of a profile, with the values that it takes.
struct Parameter {
  enum class Kind { number, whole, flag };

  std::string_view name;
  /// The profiles that have it, each followed by a space. Empty if all have it.
  std::string_view profiles;
  double low = 0;
  double high = 1;
  Kind kind = Kind::number;
  /// How many numbers its value has, with commas between.
  std::size_t count = 1;
  /// How many whole numbers follow the name in the key, each after a dot.
  std::size_t indices = 0;

  bool is_for(std::string_view base) const;
};

inline constexpr double kMostKeyIndex = 1e9;

/// The keys of Profile::parameters. docs/methods.md describes each. To add one, add a row here, and
/// read it with Profile::number() where it is needed.
inline constexpr Parameter kParameters[]{
    {"fall_back", "lar ram rag nurbs ", 0, 1, Parameter::Kind::flag},
    {"min_dice", "lar ram rag nurbs "},
    {"brick_size", "lar ", 1, 128, Parameter::Kind::whole},
    {"lambda", "lar "},
    {"mu", "lar ", -1, 0},
    {"iterations", "lar ", 0, 1000, Parameter::Kind::whole},
    {"facet_angle", "ram ", 0, 30},
    {"facet_size_mm", "ram ", 0.05, 1000},
    {"facet_distance_mm", "ram ", 0.005, 100},
    {"tetrahedra", "ram ", 0, 1, Parameter::Kind::flag},
    {"cell_size_mm", "ram ", 0.05, 1000},
    {.name = "cell_size_mm", .profiles = "ram ", .low = 0.05, .high = 1000, .indices = 1},
    {"cell_grading", "ram ", 0.01, 100},
    {"fit_tolerance_mm", "rag nurbs ", 0.001, 100},
    {"sigma", "rag ", 0.02, 1},
    {"box_mm", "nurbs ", -1e5, 1e5, Parameter::Kind::number, 6},
    {"control_point", "nurbs ", -1e3, 1e3, Parameter::Kind::number, 4, 2},
};

/// The entry of kParameters for a key with its indices. Null if that base has none.
const Parameter* find_parameter(std::string_view base, std::string_view key);

/// Whether a base is one of the methods that may fall back.
bool is_published_method(std::string_view base);

}  // namespace segsurf

#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <stdexcept>
#include <string>
#include <vector>

namespace segsurf {

/// How to read and mesh. docs/configuration.md describes each field.
///
/// The defaults follow `base` as it is at initialisation: `Profile{.base = "smooth"}` is that
/// built-in profile. Assigning to `base` later changes no other field.
struct Profile {
  /// The built-in profile that this one starts from.
  std::string base = "faithful";
  bool simplify = base != "full";
  /// 0 is lossless; none means the size of a voxel.
  std::optional<double> tolerance_mm = base == "smooth" ? std::nullopt : std::optional(0.0);
  double min_island_mm3 = 0;
  bool fill_cavities = false;
  std::int64_t max_triangles = 0;  ///< 0 sets no budget.
  bool split_pieces = false;
  double fractional_threshold = 0.5;
  double contour_resolution_mm = 0.5;
  /// The keys of parameters.h that were set.
  std::map<std::string, std::vector<double>> parameters;
  /// How far surface and voxels may be apart. None means the profile's own limit, in voxels.
  std::optional<double> max_deviation_mm;
  /// Whether to look for the coarser grid that an enlarged mask was made on.
  bool find_native_grid = true;

  double number(const std::string& key, double otherwise) const {
    return parameters.contains(key) ? parameters.at(key).front() : otherwise;
  }
  bool operator==(const Profile&) const = default;
};

/// The text names the key and what was expected.
class InvalidProfile : public std::invalid_argument {
 public:
  using std::invalid_argument::invalid_argument;
};

/// \throw InvalidProfile for an unknown base or key, a key of another base, or a value out of
/// range.
void check_profile(const Profile& profile);

/// Every field as `key=value`, separated by spaces. Given to `--set`, these repeat the profile.
std::string to_string(const Profile& profile);

}  // namespace segsurf

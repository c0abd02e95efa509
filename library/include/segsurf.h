// segsurf as a library: read a segmentation, mesh it, measure the surfaces and write them.
//
//   const auto surfaces = segsurf::Surfaces::mesh("liver.dcm", {.profile = {.base = "smooth"}});
//   surfaces.save("liver.stl");
//
// Link the CMake target segsurf::segsurf. Coordinates are the patient's: LPS, in millimetres.
#pragma once

#include <array>
#include <cstdint>
#include <filesystem>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "pipeline/base/errors.h"
#include "pipeline/methods/profile.h"

namespace segsurf {

struct MeshingOptions {
  /// Give it whole, as in `{.base = "smooth"}`. Assigning to `base` alone changes no other field.
  Profile profile;
  /// For a label volume: a DICOM file or folder that gives patient, study and frame of reference.
  std::filesystem::path reference;
  /// For a label volume: a file that names the labels.
  std::filesystem::path labels;
  /// 0 means one for each core. The result does not depend on it.
  int threads = 0;
};

/// All the surfaces of one segment.
struct SegmentSurface {
  std::string label;  ///< UTF-8.
  std::vector<std::array<float, 3>> points_lps;
  /// Indices into the points, counter-clockwise as seen from outside.
  std::vector<std::array<std::uint32_t, 3>> triangles;
  double area_mm2 = 0;
  /// None unless the triangles are found to close, face outward and not cross each other.
  std::optional<double> volume_mm3;
  /// The longest way between two of its points.
  double diameter_mm = 0;
  /// The proven bound on its distance from the input, and on the input's from it. None for an open
  /// patch, and after load(), which has no input to prove it against.
  std::optional<double> deviation_mm;
  /// If so, the organ may go on where this is closed off. Not known after load().
  std::optional<bool> reaches_edge_of_scan;
};

/// A Surface Segmentation. It never changes, copies are cheap, and threads may share it.
///
/// Every function reports failure by an exception whose text names the cause.
class Surfaces {
 public:
  /// Meshes and certifies a SEG, an RT Structure Set, or a NIfTI, NRRD, MetaImage or FreeSurfer
  /// label volume. The result is that of `segsurf convert`. \throw InvalidProfile, InputRefused,
  /// MeshingFailed
  static Surfaces mesh(const std::filesystem::path& input, const MeshingOptions& options = {});

  /// Reads a Surface Segmentation, from any writer.
  /// \throw InputRefused
  static Surfaces load(const std::filesystem::path& file);

  /// Those that have triangles, in the file's order.
  const std::vector<SegmentSurface>& segments() const;
  /// What was wrong with the input, assumed or left out. Show these to the user.
  const std::vector<std::string>& warnings() const;

  /// The shortest way between two segments; 0 if they touch or overlap.
  /// \throw std::invalid_argument unless each label names one segment, and both have a volume.
  double distance_mm(std::string_view first_label, std::string_view second_label) const;

  /// Writes the format that the extension names: .dcm, or a mesh format such as .stl or .3mf. A
  /// file appears whole or not at all, in place of any mesh or earlier result of its name.
  ///
  /// \throw std::invalid_argument for another extension, and rather than replace an input, a
  ///        volume or another program's DICOM file.
  /// \throw InputRefused if the format cannot hold these surfaces.
  /// \throw std::system_error
  void save(const std::filesystem::path& file) const;

 private:
  struct State;
  explicit Surfaces(std::shared_ptr<const State> state);

  std::shared_ptr<const State> state_;
};

}  // namespace segsurf

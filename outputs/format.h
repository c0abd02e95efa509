// The forms in which a result can leave. table.cpp lists them, and the configuration, `convert` and
// the console's downloads all read that list.
#pragma once

#include <span>

#include "dicom/output/derived.h"
#include "pipeline/formats/model.h"

namespace segsurf::outputs {

class Dossier;

/// What the user has chosen. Each format takes what applies to it.
struct Request {
  /// Of the first file. Any others are named after it.
  std::string file_name;
  /// A mesh file for each segment. If the name has no stem, each is named after its segment alone.
  bool per_segment = false;
  /// Places in the dossier's list of segments; empty for all.
  std::vector<std::size_t> segments;
  /// The segments are joined into one body.
  bool solid = false;
};

/// A DICOM format makes instances, and any other makes files.
struct Product {
  dicom::Instances instances;
  std::vector<NamedFile> files;
};

/// \throw InputRefused, MeshingFailed if this result cannot take this form.
using Maker = Product(Dossier&, const Request&);

enum class Kind {
  mesh_file,   ///< Its name is its extension. It takes all of a request.
  other_file,  ///< Its name is its extension.
  model,       ///< DICOM that can be made solid.
  dicom,
};

/// What takes memory, besides the surfaces.
enum class Cost { nothing, pictures, voxels };

struct Format {
  std::string_view name;
  /// What the console's list of downloads shows.
  std::string_view title;
  Kind kind;
  Maker* make;
  /// Those that a receiver must accept.
  std::vector<std::string> sop_classes;
  Cost cost = Cost::nothing;

  bool is_dicom() const { return kind == Kind::model || kind == Kind::dicom; }
  bool can_be_solid() const { return kind == Kind::model || kind == Kind::mesh_file; }
};

std::span<const Format> all_formats();
/// In the same order.
std::vector<std::string_view> format_names();
/// Null if there is none.
const Format* find_format(std::string_view name);

/// Of "liver.stl" and "back", "liver_back.stl". Of ".stl" and "back", "back.stl".
std::string name_with_suffix(const std::string& file_name, std::string_view suffix);

}  // namespace segsurf::outputs

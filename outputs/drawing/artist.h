// The interface of libsegsurf_drawing.so, which alone links Embree, Cairo and Pango. It knows
// nothing of DICOM or of anatomy: it draws the meshes and the text that it is given. Text is UTF-8.
#pragma once

#include <memory>
#include <span>
#include <string>
#include <vector>

#include "pipeline/base/colour.h"
#include "pipeline/base/parallel.h"
#include "pipeline/mesh/mesh.h"

namespace segsurf::drawing {

inline constexpr int kPictureWidth = 1024;
inline constexpr int kPictureHeight = 768;

/// Three bytes of sRGB for each pixel, row by row from the top.
using Pixels = std::string;

/// A surface, and its line in the legend.
struct Figure {
  std::string label;
  std::string volume;
  Rgb colour{};
  /// It outlasts the artist.
  const Mesh* mesh = nullptr;
};

/// The letters at the edges of a picture.
struct Compass {
  std::string left, right, top, bottom;
};

/// A view in parallel projection, so that one scale holds at every depth. The viewer stands in the
/// direction of right × up.
struct View {
  std::string title;
  Vec3 right;
  Vec3 up;
  Compass compass;
  /// One of a turn about `up`. All of those have the same scale.
  bool is_of_turn = false;
};

struct Outline {
  std::size_t figure = 0;
  /// In pixels from the centre of the slice's top left pixel.
  std::vector<Eigen::Vector2d> points;
  bool is_closed = true;
};

struct Slice {
  std::string title;
  Compass compass;
  int width = 0;
  int height = 0;
  double pixel_mm = 0;
  std::vector<std::uint8_t> greys;
  std::vector<Outline> outlines;
};

/// What a PDF says. It takes as many pages as it needs.
struct Leaflet {
  struct Section {
    std::string heading;
    std::vector<std::string> paragraphs;
    bool is_warning = false;
  };

  std::string title;
  /// Names and values.
  std::vector<std::array<std::string, 2>> fields;
  std::string review;
  bool is_approved = false;
  /// The first is shown large, and up to two more beside it.
  std::vector<View> views;
  /// The table has a row for each figure, which begins with its colour and label.
  std::vector<std::string> columns;
  std::vector<std::vector<std::string>> rows;
  std::vector<Section> sections;
  std::string footer;
};

/// No two threads may draw or make one at the same time. Each call may throw std::runtime_error.
class Artist {
 public:
  virtual ~Artist() = default;

  virtual Pixels draw_view(const View& view) = 0;
  /// The most pixels across and down that a slice may have.
  virtual std::array<int, 2> room_for_slice() const = 0;
  virtual Pixels draw_slice(const Slice& slice) = 0;
  virtual std::string encode_png(const Pixels& pixels) = 0;
  virtual std::string write_pdf(const Leaflet& leaflet) = 0;

  /// Whether any text so far had a letter that no installed font has.
  virtual bool has_missed_letters() const = 0;
};

/// The program's own for_chunks, so that drawing keeps to its threads.
using ParallelLoop = decltype(&for_chunks);

struct Commission {
  std::vector<Figure> figures;
  /// At the foot of each picture.
  std::string caption;
  /// Large, across the top of each picture; empty for none.
  std::string warning;
  ParallelLoop loop = nullptr;
};

extern "C" void segsurf_make_artist(const Commission& commission, std::unique_ptr<Artist>& artist);

}  // namespace segsurf::drawing

// Shapes and text on pixels or on a PDF's page, by Cairo and Pango.
#pragma once

#include <pango/pangocairo.h>

#include "outputs/drawing/renderer.h"

namespace segsurf::drawing {

struct Box {
  double left = 0;
  double top = 0;
  double width = 0;
  double height = 0;

  double right() const { return left + width; }
  double bottom() const { return top + height; }
  Box inset(double by) const { return {left + by, top + by, width - 2 * by, height - 2 * by}; }
};

enum class Align { left, centre, right };

struct Pen {
  double size = 12;
  Rgb colour{};
  Align align = Align::left;
  bool is_bold = false;
};

using Surface = std::shared_ptr<cairo_surface_t>;

/// \throw std::runtime_error if Cairo could not make it.
Surface own_surface(cairo_surface_t* surface);
/// A sink for Cairo's streams; `text` is a std::string.
cairo_status_t append_to_string(void* text, const unsigned char* bytes, unsigned count);

/// Any script is shaped, in whichever installed font has its letters. Text is never markup.
class Canvas {
 public:
  /// `missed_letters` is set if no font has some letter.
  Canvas(const Surface& surface, bool& missed_letters);

  cairo_t* cairo() const { return cairo_.get(); }
  void use_colour(const Rgb& colour) const;
  void fill(const Box& box, const Rgb& colour, double corner_radius = 0) const;
  /// Stretched over the box.
  void paint(Rendering& rendering, const Box& box) const;

  /// One line in the middle of the box's height. If it is too long, its middle gives way, since the
  /// end of a name often tells the side.
  void write_line(const std::string& text, const Box& box, const Pen& pen) const;
  /// Wrapped to the width.
  double height_of_paragraph(const std::string& text, double width, const Pen& pen) const;
  void write_paragraph(const std::string& text, const Box& box, const Pen& pen) const;

  /// A letter in the middle of each edge.
  void write_compass(const Compass& compass, const Box& box, const Pen& pen) const;
  /// A bar of a round length in the lower left corner. `unit_mm` is what a unit of the canvas
  /// shows.
  void draw_scale(double unit_mm, const Box& box, const Pen& pen) const;

  /// \throw std::runtime_error if anything so far has failed.
  void check() const;

 private:
  std::shared_ptr<PangoLayout> lay_out(const std::string& text, double width, const Pen& pen) const;
  void show(PangoLayout* layout, double left, double top, const Pen& pen) const;

  std::shared_ptr<cairo_t> cairo_;
  std::shared_ptr<PangoContext> pango_;
  bool& missed_letters_;
};

}  // namespace segsurf::drawing

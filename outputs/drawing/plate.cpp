#include "outputs/drawing/plate.h"

#include <fmt/format.h>

#include <algorithm>

namespace segsurf::drawing {
namespace {

constexpr Rgb kPanel{0.075, 0.086, 0.106};
constexpr Rgb kBright{0.91, 0.92, 0.94};
constexpr Rgb kDim{0.60, 0.64, 0.70};
constexpr std::size_t kMostLegendRows = 44;
constexpr std::size_t kPicturePixels = std::size_t{kPictureWidth} * kPictureHeight;

Surface new_picture() {
  return own_surface(cairo_image_surface_create(CAIRO_FORMAT_RGB24, kPictureWidth, kPictureHeight));
}

/// Cairo's rows of this width have no padding.
std::span<std::uint32_t> words_of(const Surface& picture) {
  cairo_surface_flush(picture.get());
  return {reinterpret_cast<std::uint32_t*>(cairo_image_surface_get_data(picture.get())),
          kPicturePixels};
}

void draw_glow(const Canvas& canvas, const Box& stage) {
  const double x = stage.left + stage.width / 2;
  const double y = stage.top + stage.height * 0.45;
  const std::shared_ptr<cairo_pattern_t> glow(
      cairo_pattern_create_radial(x, y, 0, x, y, stage.height * 0.75), cairo_pattern_destroy);
  cairo_pattern_add_color_stop_rgb(glow.get(), 0, 0.135, 0.153, 0.188);
  cairo_pattern_add_color_stop_rgb(glow.get(), 1, 0.027, 0.031, 0.043);
  cairo_set_source(canvas.cairo(), glow.get());
  cairo_paint(canvas.cairo());
}

/// With a dark border, so that it shows on any grey.
void draw_outline(const Canvas& canvas, const Outline& outline, const Box& slice,
                  const Rgb& colour) {
  cairo_t* const cairo = canvas.cairo();
  cairo_new_path(cairo);
  for (const Eigen::Vector2d& point : outline.points)
    cairo_line_to(cairo, slice.left + point.x() + 0.5, slice.top + point.y() + 0.5);
  if (outline.is_closed) cairo_close_path(cairo);
  cairo_set_line_join(cairo, CAIRO_LINE_JOIN_ROUND);
  cairo_set_source_rgba(cairo, 0, 0, 0, 0.35);
  cairo_set_line_width(cairo, 3.4);
  cairo_stroke_preserve(cairo);
  canvas.use_colour(colour);
  cairo_set_line_width(cairo, 1.8);
  cairo_stroke(cairo);
}

}  // namespace

Plate::Plate(const Commission& commission, bool& missed_letters)
    : commission_(commission),
      missed_letters_(missed_letters),
      legend_columns_(commission.figures.size() > kMostLegendRows ? 2 : 1),
      stage_{0, 0, kPictureWidth - (legend_columns_ == 1 ? 272.0 : 412.0), kPictureHeight},
      backdrop_(new_picture()) {
  const Canvas canvas(backdrop_, missed_letters_);
  draw_glow(canvas, stage_);
  draw_legend(canvas);
  canvas.check();
}

Box Plate::room() const {
  return stage_.inset(48);
}

void Plate::draw_legend(const Canvas& canvas) const {
  const Box panel{stage_.right(), 0, kPictureWidth - stage_.right(), kPictureHeight};
  canvas.fill(panel, kPanel);
  const Box inner = panel.inset(18);
  const std::vector<Figure>& figures = commission_.figures;
  canvas.write_line(figures.size() == 1 ? "1 segment" : fmt::format("{} segments", figures.size()),
                    {inner.left, inner.top, inner.width, 18}, {15, kBright, Align::left, true});
  canvas.write_line("Volume", {inner.left, inner.top, inner.width, 18}, {12, kDim, Align::right});
  const Box list{inner.left, inner.top + 30, inner.width, inner.height - 74};
  const std::size_t shown = std::min(figures.size(), legend_columns_ * kMostLegendRows);
  const std::size_t rows = (shown + legend_columns_ - 1) / legend_columns_;
  const double pitch = std::min(28.0, std::floor(list.height / static_cast<double>(rows)));
  const double size = legend_columns_ == 1 ? std::min(14.0, pitch * 0.72) : 11;
  const double width = legend_columns_ == 1 ? list.width : (list.width - 14) / 2;
  for (std::size_t i = 0; i < shown; ++i) {
    const Box row{i < rows ? list.left : list.right() - width,
                  list.top + pitch * static_cast<double>(i % rows), width, pitch};
    const double indent = 1.45 * size;
    const double volume_width = 4.4 * size;
    canvas.fill({row.left, row.top + (pitch - size * 0.9) / 2, size * 0.9, size * 0.9},
                figures[i].colour, size / 4);
    canvas.write_line(figures[i].label,
                      {row.left + indent, row.top, width - indent - volume_width, pitch},
                      {size, kBright});
    canvas.write_line(figures[i].volume, row, {size, kDim, Align::right});
  }
  if (shown < figures.size()) {
    canvas.write_line(fmt::format("and {} more", figures.size() - shown),
                      {list.left, list.bottom(), list.width, 14}, {11, kBright});
  }
  const Pen small{10.5, kDim};
  const double height = canvas.height_of_paragraph(commission_.caption, inner.width, small);
  canvas.write_paragraph(commission_.caption,
                         {inner.left, inner.bottom() + 4 - height, inner.width, height}, small);
}

Pixels Plate::compose(const std::string& title, const Compass& compass, double pixel_mm,
                      const std::function<void(const Canvas&)>& draw_stage) const {
  const Surface picture = new_picture();
  const Canvas canvas(picture, missed_letters_);
  cairo_set_source_surface(canvas.cairo(), backdrop_.get(), 0, 0);
  cairo_paint(canvas.cairo());
  draw_stage(canvas);
  const Box edges = stage_.inset(18);
  canvas.write_line(title, {edges.left, edges.top, edges.width / 2 - 30, 18}, {15, kBright});
  canvas.write_compass(compass, edges, {18, {0.96, 0.84, 0.52}});
  canvas.draw_scale(pixel_mm, edges, {12, kBright});
  if (!commission_.warning.empty()) {
    const Box band{stage_.left, edges.top + 30, stage_.width, 34};
    canvas.fill(band, {0.62, 0.08, 0.08});
    canvas.write_line(commission_.warning + ": not for use", band,
                      {20, {1, 1, 1}, Align::centre, true});
  }
  canvas.check();
  Pixels pixels(3 * kPicturePixels, 0);
  char* next = pixels.data();
  for (const std::uint32_t word : words_of(picture)) {
    for (const unsigned shift : {16U, 8U, 0U}) *next++ = static_cast<char>(word >> shift);
  }
  return pixels;
}

Pixels Plate::draw(const View& view, Rendering rendering) const {
  return compose(view.title, view.compass, rendering.pixel_mm,
                 [&](const Canvas& canvas) { canvas.paint(rendering, room()); });
}

Pixels Plate::draw(const Slice& slice) const {
  Rendering greys{slice.width, slice.height, slice.pixel_mm};
  for (const std::uint8_t grey : slice.greys)
    greys.pixels.push_back(0xFF000000U | 0x010101U * grey);
  const Box place{std::floor((stage_.width - slice.width) / 2),
                  std::floor((stage_.height - slice.height) / 2), static_cast<double>(slice.width),
                  static_cast<double>(slice.height)};
  return compose(slice.title, slice.compass, slice.pixel_mm, [&](const Canvas& canvas) {
    canvas.fill(stage_, {0, 0, 0});
    canvas.paint(greys, place);
    cairo_save(canvas.cairo());
    cairo_rectangle(canvas.cairo(), stage_.left, stage_.top, stage_.width, stage_.height);
    cairo_clip(canvas.cairo());
    for (const Outline& outline : slice.outlines)
      draw_outline(canvas, outline, place, commission_.figures.at(outline.figure).colour);
    cairo_restore(canvas.cairo());
  });
}

std::string to_png(const Pixels& pixels) {
  const Surface picture = new_picture();
  std::size_t next = 0;
  for (std::uint32_t& word : words_of(picture)) {
    for (int i = 0; i < 3; ++i) word = word << 8U | static_cast<unsigned char>(pixels.at(next++));
  }
  cairo_surface_mark_dirty(picture.get());
  std::string png;
  if (cairo_surface_write_to_png_stream(picture.get(), append_to_string, &png) !=
      CAIRO_STATUS_SUCCESS)
    throw std::runtime_error("cannot write a PNG");
  return png;
}

}  // namespace segsurf::drawing

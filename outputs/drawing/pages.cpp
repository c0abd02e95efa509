#include "outputs/drawing/pages.h"

#include <cairo-pdf.h>
#include <fmt/format.h>

#include "outputs/drawing/canvas.h"

namespace segsurf::drawing {
namespace {

// Lengths are in points.
constexpr Box kPaper{0, 0, 595.28, 841.89};
constexpr Box kText{42, 40, 511, 750};
constexpr double kRowHeight = 13;
constexpr Rgb kInk{0.10, 0.12, 0.15};
constexpr Rgb kGrey{0.40, 0.43, 0.48};
constexpr Rgb kTint{0.955, 0.962, 0.972};
constexpr Rgb kAlert{0.60, 0.27, 0.0};

/// Fills pages from the top down.
class PageWriter {
 public:
  PageWriter(const Canvas& canvas, const Leaflet& leaflet) : canvas_(canvas), leaflet_(leaflet) {}

  void write_heading() {
    canvas_.write_line(leaflet_.title, take(26), {19, kInk, Align::left, true});
    take(6);
    constexpr std::size_t kInRow = 2;
    const double width = kText.width / kInRow;
    for (std::size_t first = 0; first < leaflet_.fields.size(); first += kInRow) {
      const auto row = std::span(leaflet_.fields)
                           .subspan(first, std::min(kInRow, leaflet_.fields.size() - first));
      // Whose it is must not be cut short.
      const Pen pen{9.5, kInk, Align::left, first == 0};
      double height = 14;
      for (const auto& [name, value] : row)
        height = std::max(height, canvas_.height_of_paragraph(value, width - 70, pen));
      Box place = take(height);
      for (const auto& [name, value] : row) {
        canvas_.write_line(name, {place.left, place.top, 60, 13.4}, {8.5, kGrey});
        canvas_.write_paragraph(value, {place.left + 62, place.top, width - 70, height}, pen);
        place.left += width;
      }
    }
    take(7);
    const Pen pen{9.5, leaflet_.is_approved ? Rgb{0.05, 0.38, 0.20} : kAlert, Align::left, true};
    const Box banner =
        take(canvas_.height_of_paragraph(leaflet_.review, kText.width - 16, pen) + 8);
    canvas_.fill(banner, leaflet_.is_approved ? Rgb{0.89, 0.96, 0.91} : Rgb{1, 0.95, 0.86}, 3);
    canvas_.write_paragraph(leaflet_.review, {banner.left + 8, banner.top + 4, banner.width - 16},
                            pen);
  }

  void draw_views(const Renderer& renderer) {
    constexpr double kPixelsPerPoint = 3;
    take(8);
    const Box all = take(310);
    const std::array<Box, 3> places{{{all.left, all.top, 322, 310},
                                     {all.right() - 183, all.top, 183, 152},
                                     {all.right() - 183, all.bottom() - 152, 183, 152}}};
    for (std::size_t i = 0; i < std::min(places.size(), leaflet_.views.size()); ++i) {
      const View& view = leaflet_.views[i];
      const Box room = places.at(i).inset(17);
      const Box edges = places.at(i).inset(6);
      Rendering rendering = renderer.render(view, static_cast<int>(room.width * kPixelsPerPoint),
                                            static_cast<int>(room.height * kPixelsPerPoint));
      canvas_.fill(places.at(i), kTint, 4);
      canvas_.paint(rendering, room);
      canvas_.write_line(view.title, {edges.left, edges.top, edges.width / 2 - 8, 8}, {7.5, kGrey});
      canvas_.write_compass(view.compass, edges, {8.5, kInk});
      canvas_.draw_scale(rendering.pixel_mm * kPixelsPerPoint, edges, {6.5, kGrey});
    }
  }

  void write_section(const Leaflet::Section& section) {
    const Pen pen{8.5, section.is_warning ? kAlert : kInk};
    make_room(50);
    take(9);
    canvas_.write_line(section.heading, take(16), {10.5, pen.colour, Align::left, true});
    for (const std::string& paragraph : section.paragraphs) {
      const double height = canvas_.height_of_paragraph(paragraph, kText.width, pen) + 2;
      make_room(height);
      canvas_.write_paragraph(paragraph, take(height), pen);
    }
  }

  void write_table(std::span<const Figure> figures) {
    const Pen heading{8, kGrey, Align::left, true};
    const Pen body{8.5, kInk};
    make_room(5 * kRowHeight);
    take(9);
    write_row("Segment", leaflet_.columns, take(kRowHeight + 1), heading);
    for (std::size_t i = 0; i < figures.size(); ++i) {
      const double height = std::max(
          kRowHeight, canvas_.height_of_paragraph(figures[i].label, label_width(), body) + 1);
      if (make_room(height)) write_row("Segment", leaflet_.columns, take(kRowHeight + 1), heading);
      const Box row = take(height);
      if (i % 2 == 0) canvas_.fill(row, kTint);
      canvas_.fill({row.left + 4, row.top + 3, 7, 7}, figures[i].colour, 1.5);
      write_row(figures[i].label, leaflet_.rows.at(i), row, body);
    }
  }

  void end_page(bool is_last) {
    const Box foot{kText.left, kText.bottom() + 14, kText.width, 20};
    canvas_.write_paragraph(leaflet_.footer, {foot.left, foot.top, foot.width - 70}, {6.5, kGrey});
    canvas_.write_line(is_last ? fmt::format("Page {0} of {0}", page_)
                               : fmt::format("Page {}; more follows", page_),
                       {foot.left, foot.top, foot.width, 9}, {6.5, kGrey, Align::right});
    cairo_show_page(canvas_.cairo());
  }

 private:
  static constexpr double kCellWidth = 76;

  double label_width() const {
    return kText.width - 20 - kCellWidth * static_cast<double>(leaflet_.columns.size());
  }

  Box take(double height) {
    const Box box{kText.left, next_, kText.width, height};
    next_ += height;
    return box;
  }

  /// Returns true if that took a new page. Each page says whose it is.
  bool make_room(double height) {
    if (next_ + height <= kText.bottom()) return false;
    end_page(false);
    ++page_;
    next_ = kText.top;
    canvas_.write_line(fmt::format("{}: {}, {}", leaflet_.title, leaflet_.fields.at(0)[1],
                                   leaflet_.fields.at(1)[1]),
                       take(14), {9.5, kInk, Align::left, true});
    take(6);
    return true;
  }

  void write_row(const std::string& label, std::span<const std::string> cells, const Box& row,
                 Pen pen) {
    canvas_.write_paragraph(
        label, {row.left + 16, row.top + kRowHeight / 2 - 0.71 * pen.size, label_width()}, pen);
    pen.align = Align::right;
    Box cell{row.left + 16 + label_width(), row.top, kCellWidth, kRowHeight};
    for (const std::string& text : cells) {
      canvas_.write_line(text, cell, pen);
      cell.left += kCellWidth;
    }
  }

  const Canvas& canvas_;
  const Leaflet& leaflet_;
  double next_ = kText.top;
  int page_ = 1;
};

}  // namespace

std::string to_pdf(const Leaflet& leaflet, std::span<const Figure> figures,
                   const Renderer& renderer, bool& missed_letters) {
  std::string pdf;
  const Surface surface = own_surface(
      cairo_pdf_surface_create_for_stream(append_to_string, &pdf, kPaper.width, kPaper.height));
  cairo_pdf_surface_set_metadata(surface.get(), CAIRO_PDF_METADATA_TITLE, leaflet.title.c_str());
  cairo_pdf_surface_set_metadata(surface.get(), CAIRO_PDF_METADATA_CREATE_DATE, "");
  const Canvas canvas(surface, missed_letters);
  PageWriter writer(canvas, leaflet);
  writer.write_heading();
  writer.draw_views(renderer);
  // However long the table, a warning is on the first page.
  for (const Leaflet::Section& section : leaflet.sections) {
    if (section.is_warning) writer.write_section(section);
  }
  writer.write_table(figures);
  for (const Leaflet::Section& section : leaflet.sections) {
    if (!section.is_warning) writer.write_section(section);
  }
  writer.end_page(true);
  cairo_surface_finish(surface.get());
  canvas.check();
  return pdf;
}

}  // namespace segsurf::drawing

#include "outputs/drawing/canvas.h"

#include <fmt/format.h>

#include <numbers>
#include <stdexcept>

namespace segsurf::drawing {
namespace {

void check_cairo(cairo_status_t status) {
  if (status != CAIRO_STATUS_SUCCESS)
    throw std::runtime_error(fmt::format("cannot draw: {}", cairo_status_to_string(status)));
}

/// The longest of 1, 2 or 5 times a power of ten that is no longer.
double round_length(double most) {
  const double power = std::pow(10, std::floor(std::log10(most)));
  return power * (most >= 5 * power ? 5 : most >= 2 * power ? 2 : 1);
}

}  // namespace

Surface own_surface(cairo_surface_t* surface) {
  Surface owned(surface, cairo_surface_destroy);
  check_cairo(cairo_surface_status(surface));
  return owned;
}

cairo_status_t append_to_string(void* text, const unsigned char* bytes, unsigned count) {
  try {
    static_cast<std::string*>(text)->append(reinterpret_cast<const char*>(bytes), count);
    return CAIRO_STATUS_SUCCESS;
  } catch (const std::bad_alloc&) {
    return CAIRO_STATUS_NO_MEMORY;
  }
}

Canvas::Canvas(const Surface& surface, bool& missed_letters)
    : cairo_(cairo_create(surface.get()), cairo_destroy), missed_letters_(missed_letters) {
  // Pango's default would be a new one for each thread that ever draws.
  static PangoFontMap* const fonts = pango_cairo_font_map_new();
  pango_.reset(pango_font_map_create_context(fonts), g_object_unref);
  // Neither the machine's screen settings nor its locale may change a picture.
  const std::shared_ptr<cairo_font_options_t> options(cairo_font_options_create(),
                                                      cairo_font_options_destroy);
  cairo_font_options_set_antialias(options.get(), CAIRO_ANTIALIAS_GRAY);
  cairo_font_options_set_hint_style(options.get(), CAIRO_HINT_STYLE_SLIGHT);
  cairo_font_options_set_hint_metrics(options.get(), CAIRO_HINT_METRICS_OFF);
  pango_cairo_context_set_font_options(pango_.get(), options.get());
  pango_context_set_round_glyph_positions(pango_.get(), FALSE);
  pango_context_set_language(pango_.get(), pango_language_from_string("en"));
}

void Canvas::use_colour(const Rgb& colour) const {
  cairo_set_source_rgb(cairo(), colour[0], colour[1], colour[2]);
}

void Canvas::fill(const Box& box, const Rgb& colour, double corner_radius) const {
  constexpr double kQuarter = std::numbers::pi / 2;
  const Box inner = box.inset(corner_radius);
  cairo_new_path(cairo());
  cairo_arc(cairo(), inner.right(), inner.bottom(), corner_radius, 0, kQuarter);
  cairo_arc(cairo(), inner.left, inner.bottom(), corner_radius, kQuarter, 2 * kQuarter);
  cairo_arc(cairo(), inner.left, inner.top, corner_radius, 2 * kQuarter, 3 * kQuarter);
  cairo_arc(cairo(), inner.right(), inner.top, corner_radius, 3 * kQuarter, 4 * kQuarter);
  use_colour(colour);
  cairo_fill(cairo());
}

void Canvas::paint(Rendering& rendering, const Box& box) const {
  const Surface image = own_surface(cairo_image_surface_create_for_data(
      reinterpret_cast<unsigned char*>(rendering.pixels.data()), CAIRO_FORMAT_ARGB32,
      rendering.width, rendering.height, 4 * rendering.width));
  cairo_save(cairo());
  cairo_translate(cairo(), box.left, box.top);
  cairo_scale(cairo(), box.width / rendering.width, box.height / rendering.height);
  cairo_set_source_surface(cairo(), image.get(), 0, 0);
  cairo_paint(cairo());
  cairo_restore(cairo());
  // A PDF is written later, and so takes its own copy of the pixels now.
  cairo_surface_finish(image.get());
}

std::shared_ptr<PangoLayout> Canvas::lay_out(const std::string& text, double width,
                                             const Pen& pen) const {
  std::shared_ptr<PangoLayout> layout(pango_layout_new(pango_.get()), g_object_unref);
  const std::shared_ptr<PangoFontDescription> font(pango_font_description_new(),
                                                   pango_font_description_free);
  pango_font_description_set_family(font.get(), "Noto Sans,DejaVu Sans");
  pango_font_description_set_absolute_size(font.get(), pen.size * PANGO_SCALE);
  pango_font_description_set_weight(font.get(),
                                    pen.is_bold ? PANGO_WEIGHT_BOLD : PANGO_WEIGHT_NORMAL);
  pango_layout_set_font_description(layout.get(), font.get());
  pango_layout_set_width(layout.get(), pango_units_from_double(width));
  pango_layout_set_wrap(layout.get(), PANGO_WRAP_WORD_CHAR);
  // With ligatures, a PDF's reader may not find "fi" in a name.
  const std::shared_ptr<PangoAttrList> attributes(pango_attr_list_new(), pango_attr_list_unref);
  pango_attr_list_insert(attributes.get(), pango_attr_font_features_new("liga=0"));
  pango_layout_set_attributes(layout.get(), attributes.get());
  const std::shared_ptr<char> valid(g_utf8_make_valid(text.data(), std::ssize(text)), g_free);
  pango_layout_set_text(layout.get(), valid.get(), -1);
  return layout;
}

void Canvas::show(PangoLayout* layout, double left, double top, const Pen& pen) const {
  if (pango_layout_get_unknown_glyphs_count(layout) > 0) missed_letters_ = true;
  use_colour(pen.colour);
  cairo_move_to(cairo(), left, top);
  pango_cairo_show_layout(cairo(), layout);
}

void Canvas::write_line(const std::string& text, const Box& box, const Pen& pen) const {
  const auto layout = lay_out(text, box.width, pen);
  pango_layout_set_single_paragraph_mode(layout.get(), TRUE);
  pango_layout_set_ellipsize(layout.get(), PANGO_ELLIPSIZE_MIDDLE);
  PangoRectangle extent;
  pango_layout_get_extents(layout.get(), nullptr, &extent);
  const double spare = box.width - pango_units_to_double(extent.width);
  const double indent = pen.align == Align::left     ? 0
                        : pen.align == Align::centre ? spare / 2
                                                     : spare;
  // By the baseline, since scripts differ in the height of their lines.
  const double baseline = box.top + box.height / 2 + 0.36 * pen.size;
  show(layout.get(), box.left + indent - pango_units_to_double(extent.x),
       baseline - pango_units_to_double(pango_layout_get_baseline(layout.get())), pen);
}

double Canvas::height_of_paragraph(const std::string& text, double width, const Pen& pen) const {
  int height = 0;
  pango_layout_get_size(lay_out(text, width, pen).get(), nullptr, &height);
  return pango_units_to_double(height);
}

void Canvas::write_paragraph(const std::string& text, const Box& box, const Pen& pen) const {
  const auto layout = lay_out(text, box.width, pen);
  pango_layout_set_auto_dir(layout.get(), FALSE);
  show(layout.get(), box.left, box.top, pen);
}

void Canvas::write_compass(const Compass& compass, const Box& box, const Pen& pen) const {
  const auto write = [&](const std::string& letters, const Box& where, Align align) {
    write_line(letters, where, {pen.size, pen.colour, align, true});
  };
  write(compass.left, box, Align::left);
  write(compass.right, box, Align::right);
  write(compass.top, {box.left, box.top, box.width, pen.size}, Align::centre);
  write(compass.bottom, {box.left, box.bottom() - pen.size, box.width, pen.size}, Align::centre);
}

void Canvas::draw_scale(double unit_mm, const Box& box, const Pen& pen) const {
  const double length_mm = round_length(unit_mm * box.width / 4);
  const double length = length_mm / unit_mm;
  const double line = pen.size / 6;
  const double tick = pen.size / 2;
  fill({box.left, box.bottom() - line, length, line}, pen.colour);
  for (const double left : {box.left, box.left + length - line})
    fill({left, box.bottom() - tick, line, tick}, pen.colour);
  write_line(fmt::format("{:g} mm", length_mm),
             {box.left, box.bottom() - tick - 1.3 * pen.size, box.width / 2, pen.size}, pen);
}

void Canvas::check() const {
  check_cairo(cairo_status(cairo()));
  check_cairo(cairo_surface_status(cairo_get_target(cairo())));
}

}  // namespace segsurf::drawing

#include "client/plot/canvas.h"

#include <cairo.h>

#include <cmath>
#include <cstdint>
#include <numbers>
#include <vector>

namespace layerpot::plot {
namespace {

constexpr double kInk = 0.13;

using CairoSurface = std::unique_ptr<cairo_surface_t, decltype(&cairo_surface_destroy)>;
using Context = std::unique_ptr<cairo_t, decltype(&cairo_destroy)>;

// Runs `draw`, and then undoes its changes to colour, clip and transformation.
template <typename Draw>
void Isolated(const Context& context, Draw draw) {
  cairo_save(context.get());
  draw(context.get());
  cairo_restore(context.get());
}

}  // namespace

struct Canvas::State {
  CairoSurface surface{nullptr, cairo_surface_destroy};
  Context context{nullptr, cairo_destroy};
};

Canvas::Canvas(double width, double height, double scale) : state_(std::make_unique<State>()) {
  state_->surface.reset(cairo_image_surface_create(CAIRO_FORMAT_RGB24, std::ceil(width * scale),
                                                   std::ceil(height * scale)));
  state_->context.reset(cairo_create(state_->surface.get()));
  cairo_t* cr = state_->context.get();
  cairo_set_source_rgb(cr, 1, 1, 1);
  cairo_paint(cr);
  cairo_scale(cr, scale, scale);
  cairo_set_source_rgb(cr, kInk, kInk, kInk);
  cairo_set_line_width(cr, 0.8);

  // Coloured fringes suit only the screen that they were made for.
  cairo_font_options_t* options = cairo_font_options_create();
  cairo_font_options_set_antialias(options, CAIRO_ANTIALIAS_GRAY);
  cairo_font_options_set_hint_metrics(options, CAIRO_HINT_METRICS_OFF);
  cairo_set_font_options(cr, options);
  cairo_font_options_destroy(options);
}

Canvas::~Canvas() = default;

void Canvas::Text(const std::string& text, Point at, const TextStyle& style) {
  Isolated(state_->context, [&](cairo_t* cr) {
    cairo_select_font_face(cr, "DejaVu Sans", CAIRO_FONT_SLANT_NORMAL,
                           style.bold ? CAIRO_FONT_WEIGHT_BOLD : CAIRO_FONT_WEIGHT_NORMAL);
    cairo_set_font_size(cr, style.size);
    cairo_text_extents_t extents = {};
    cairo_text_extents(cr, text.c_str(), &extents);
    cairo_translate(cr, at.x, at.y);
    if (style.upright) cairo_rotate(cr, -std::numbers::pi / 2);
    const double share = style.align == Align::kLeft ? 0 : style.align == Align::kRight ? 1 : 0.5;
    constexpr double kHalfCapHeight = 0.365;
    cairo_move_to(cr, -share * extents.x_advance, kHalfCapHeight * style.size);
    cairo_show_text(cr, text.c_str());
    cairo_new_path(cr);
  });
}

void Canvas::Line(std::span<const Point> points, const Color& color, const PixelBox& clip) {
  Isolated(state_->context, [&](cairo_t* cr) {
    cairo_rectangle(cr, clip.left, clip.top, clip.width, clip.height);
    cairo_clip(cr);
    cairo_set_source_rgb(cr, color[0], color[1], color[2]);
    for (const Point& point : points) cairo_line_to(cr, point.x, point.y);
    cairo_stroke(cr);
  });
}

void Canvas::Line(Point from, Point to) {
  cairo_t* cr = state_->context.get();
  cairo_move_to(cr, from.x, from.y);
  cairo_line_to(cr, to.x, to.y);
  cairo_stroke(cr);
}

void Canvas::Frame(const PixelBox& box) {
  cairo_rectangle(state_->context.get(), box.left, box.top, box.width, box.height);
  cairo_stroke(state_->context.get());
}

void Canvas::Image(std::span<const Color> pixels, std::size_t columns, const PixelBox& box) {
  std::vector<std::uint32_t> packed(pixels.size());
  for (std::size_t i = 0; i < pixels.size(); ++i) {
    for (const double level : pixels[i]) packed[i] = packed[i] << 8 | std::lround(255 * level);
  }
  const std::size_t rows = pixels.size() / columns;
  const CairoSurface image(
      cairo_image_surface_create_for_data(reinterpret_cast<unsigned char*>(packed.data()),
                                          CAIRO_FORMAT_RGB24, columns, rows, 4 * columns),
      cairo_surface_destroy);
  Isolated(state_->context, [&](cairo_t* cr) {
    cairo_translate(cr, box.left, box.top + box.height);
    cairo_scale(cr, box.width / columns, -box.height / rows);
    cairo_set_source_surface(cr, image.get(), 0, 0);
    cairo_pattern_set_extend(cairo_get_source(cr), CAIRO_EXTEND_PAD);
    cairo_rectangle(cr, 0, 0, columns, rows);
    cairo_fill(cr);
  });
}

absl::StatusOr<std::string> Canvas::EncodePng() const {
  const auto append = [](void* png, const unsigned char* data, unsigned int size) {
    static_cast<std::string*>(png)->append(reinterpret_cast<const char*>(data), size);
    return CAIRO_STATUS_SUCCESS;
  };
  std::string png;
  cairo_status_t status = cairo_status(state_->context.get());
  if (status == CAIRO_STATUS_SUCCESS) {
    status = cairo_surface_write_to_png_stream(state_->surface.get(), append, &png);
  }
  if (status == CAIRO_STATUS_SUCCESS) return png;
  return absl::InternalError(std::string("cannot draw: ") + cairo_status_to_string(status));
}

}  // namespace layerpot::plot

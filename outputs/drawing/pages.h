#pragma once

#include "outputs/drawing/renderer.h"

namespace segsurf::drawing {

/// A PDF on A4. It holds no date of its own, so the same leaflet gives the same bytes.
std::string to_pdf(const Leaflet& leaflet, std::span<const Figure> figures,
                   const Renderer& renderer, bool& missed_letters);

}  // namespace segsurf::drawing

// The layout of a picture: a stage for a view or a slice, and the legend beside it.
#pragma once

#include "outputs/drawing/canvas.h"

namespace segsurf::drawing {

class Plate {
 public:
  /// Both outlast it.
  Plate(const Commission& commission, bool& missed_letters);

  /// Within the stage's letters.
  Box room() const;

  /// \pre It is as large as the room.
  Pixels draw(const View& view, Rendering rendering) const;
  Pixels draw(const Slice& slice) const;

 private:
  void draw_legend(const Canvas& canvas) const;
  Pixels compose(const std::string& title, const Compass& compass, double pixel_mm,
                 const std::function<void(const Canvas&)>& draw_stage) const;

  const Commission& commission_;
  bool& missed_letters_;
  std::size_t legend_columns_;
  Box stage_;
  /// What all pictures share.
  Surface backdrop_;
};

std::string to_png(const Pixels& pixels);

}  // namespace segsurf::drawing

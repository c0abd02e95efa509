// A result's pictures, each drawn once.
#pragma once

#include "dicom/input/images.h"
#include "outputs/directions.h"

namespace segsurf::outputs {

class Dossier;

struct Picture {
  std::string title;
  drawing::Compass compass;
  drawing::Pixels pixels;
  /// For a slice.
  std::optional<dicom::ImageFrame> source;
};

/// For one thread. The galleries of all threads take turns to draw.
class Gallery {
 public:
  /// \throw std::runtime_error if the drawing library cannot be loaded.
  explicit Gallery(Dossier& dossier);

  const std::vector<Picture>& views();
  const std::vector<Picture>& turn();
  /// None without the source images.
  const std::vector<Picture>& key_slices();

  std::string to_png(const Picture& picture);
  std::string to_pdf(const drawing::Leaflet& leaflet);

 private:
  template <class Work>
  auto with_artist(const Work& work);
  std::vector<Picture> draw_views(std::span<const drawing::View> views);

  Dossier& dossier_;
  std::unique_ptr<drawing::Artist> artist_;
  std::vector<Picture> views_;
  std::vector<Picture> turn_;
  std::vector<Picture> key_slices_;
};

/// To three digits or more, as in "0.0421", "12.3" or "1540".
std::string three_digits(double value);

}  // namespace segsurf::outputs

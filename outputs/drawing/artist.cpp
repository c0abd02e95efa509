#include "outputs/drawing/artist.h"

#include "outputs/drawing/pages.h"
#include "outputs/drawing/plate.h"

namespace segsurf::drawing {
namespace {

class CairoArtist : public Artist {
 public:
  explicit CairoArtist(Commission commission) : commission_(std::move(commission)) {}

  Pixels draw_view(const View& view) override {
    const auto [width, height] = room_for_slice();
    return plate_.draw(view, renderer_.render(view, width, height));
  }

  std::array<int, 2> room_for_slice() const override {
    return {static_cast<int>(plate_.room().width), static_cast<int>(plate_.room().height)};
  }

  Pixels draw_slice(const Slice& slice) override { return plate_.draw(slice); }

  std::string encode_png(const Pixels& pixels) override { return to_png(pixels); }

  std::string write_pdf(const Leaflet& leaflet) override {
    return to_pdf(leaflet, commission_.figures, renderer_, missed_letters_);
  }

  bool has_missed_letters() const override { return missed_letters_; }

 private:
  Commission commission_;
  bool missed_letters_ = false;
  Renderer renderer_{commission_};
  Plate plate_{commission_, missed_letters_};
};

}  // namespace

void segsurf_make_artist(const Commission& commission, std::unique_ptr<Artist>& artist) {
  artist = std::make_unique<CairoArtist>(commission);
}

}  // namespace segsurf::drawing

#include "outputs/gallery.h"

#include <fmt/format.h>

#include <mutex>

#include "outputs/dossier.h"
#include "outputs/key_slices.h"
#include "pipeline/base/modules.h"
#include "pipeline/base/text.h"
#include "pipeline/base/version.h"

namespace segsurf::outputs {
namespace {

/// Pango's fonts are shared.
std::mutex& drawing_turn() {
  static std::mutex mutex;
  return mutex;
}

}  // namespace

std::string three_digits(double value) {
  const int decimals =
      value > 0 ? std::clamp(2 - static_cast<int>(std::floor(std::log10(value))), 0, 4) : 0;
  return fmt::format("{:.{}f}", value, decimals);
}

Gallery::Gallery(Dossier& dossier) : dossier_(dossier) {
  drawing::Commission commission{
      .caption = fmt::format("{}segsurf {}. Not a certified medical device.",
                             dossier.is_corrected() ? "Corrected by hand.\n" : "", version()),
      .warning = dossier.background().not_for_use,
      .loop = for_chunks};
  for (std::size_t i = 0; i < dossier.segments().size(); ++i) {
    const MeasuredSegment& segment = dossier.segments()[i];
    const std::optional<double> volume_mm3 = segment.volume_mm3();
    commission.figures.push_back({printable(segment.stored->label),
                                  volume_mm3 ? three_digits(*volume_mm3 / 1000) + " ml" : "–",
                                  to_rgb(dossier.parts().at(i).colour), &segment.mesh});
  }
  const std::scoped_lock turn(drawing_turn());
  reinterpret_cast<decltype(&drawing::segsurf_make_artist)>(
      find_in_module("libsegsurf_drawing.so", "segsurf_make_artist"))(commission, artist_);
}

template <class Work>
auto Gallery::with_artist(const Work& work) {
  const std::scoped_lock turn(drawing_turn());
  auto made = work(*artist_);
  if (artist_->has_missed_letters())
    dossier_.note("some letters are drawn as boxes; install fonts-noto-core and fonts-noto-cjk");
  return made;
}

std::vector<Picture> Gallery::draw_views(std::span<const drawing::View> views) {
  std::vector<Picture> pictures;
  for (const drawing::View& view : views) {
    pictures.push_back({view.title, view.compass, with_artist([&](drawing::Artist& artist) {
                          return artist.draw_view(view);
                        })});
  }
  return pictures;
}

const std::vector<Picture>& Gallery::views() {
  if (views_.empty()) views_ = draw_views(Directions(dossier_.result()).six_views());
  return views_;
}

const std::vector<Picture>& Gallery::turn() {
  if (turn_.empty()) turn_ = draw_views(Directions(dossier_.result()).turn());
  return turn_;
}

const std::vector<Picture>& Gallery::key_slices() {
  const dicom::Images* const images = dossier_.images();
  if (!key_slices_.empty() || images == nullptr) return key_slices_;
  std::vector<Picture> pictures;
  for (const KeySlice& key :
       make_key_slices(dossier_.segments(), *images, Directions(dossier_.result()),
                       artist_->room_for_slice())) {
    pictures.push_back(
        {key.slice.title, key.slice.compass,
         with_artist([&](drawing::Artist& artist) { return artist.draw_slice(key.slice); }),
         key.source});
  }
  if (pictures.empty()) dossier_.note("no source image passes through a surface");
  return key_slices_ = std::move(pictures);
}

std::string Gallery::to_png(const Picture& picture) {
  return with_artist([&](drawing::Artist& artist) { return artist.encode_png(picture.pixels); });
}

std::string Gallery::to_pdf(const drawing::Leaflet& leaflet) {
  return with_artist([&](drawing::Artist& artist) { return artist.write_pdf(leaflet); });
}

}  // namespace segsurf::outputs

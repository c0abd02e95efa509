#include "outputs/dossier.h"

#include <fmt/format.h>

#include <mutex>

#include "dicom/core/attributes.h"
#include "dicom/core/charset.h"
#include "outputs/gallery.h"
#include "pipeline/base/errors.h"

namespace segsurf::outputs {
namespace {

void check_images(const dicom::Images& images, DcmItem& result, const Citations& citations) {
  const auto differs = [&](const DcmTagKey& tag) {
    return dicom::Charset(*images.header).text(*images.header, tag) !=
           dicom::Charset(result).text(result, tag);
  };
  if (differs(DCM_FrameOfReferenceUID))
    throw InputRefused("they are in another frame of reference");
  if (differs(DCM_PatientID)) throw InputRefused("they have another patient ID");
  if (differs(DCM_StudyInstanceUID)) throw InputRefused("they are of another study");
  check_completeness(images, citations);
}

}  // namespace

Dossier::Dossier(DcmDataset& result, std::function<Background()> learn_background)
    : result_(result), learn_background_(std::move(learn_background)) {}

Dossier::~Dossier() = default;

const Background& Dossier::background() {
  if (!background_) background_ = learn_background_();
  return *background_;
}

const dicom::SurfaceFile& Dossier::surfaces() {
  if (!surfaces_) surfaces_ = dicom::read_surfaces(result_);
  return *surfaces_;
}

const std::vector<Part>& Dossier::parts() {
  if (parts_.empty()) parts_ = dicom::to_parts(surfaces());
  return parts_;
}

const std::vector<MeasuredSegment>& Dossier::segments() {
  if (!segments_.empty()) return segments_;
  const dicom::SurfaceFile& file = surfaces();
  const std::vector<std::size_t> places = segments_with_triangles(file);
  if (places.empty()) throw InputRefused("it has only points and lines; expected triangles");
  segments_ = collect<MeasuredSegment>(
      places.size(), 1, [&](std::size_t i, auto& found) { found.emplace_back(file, places[i]); });
  return segments_;
}

DcmItem& Dossier::description(std::size_t segment) {
  const int number = segments().at(segment).stored->number;
  for (DcmItem* const item : dicom::items(result_, DCM_SegmentSequence)) {
    if (dicom::integer(*item, DCM_SegmentNumber, 0, INT32_MAX) == number) return *item;
  }
  DcmItem& made = made_descriptions_[segment];
  dicom::put(made, DCM_SegmentLabel, fmt::format("Segment {}", number));
  return made;
}

bool Dossier::is_corrected() {
  return !surfaces().corrected_instance.empty();
}

const Solid& Dossier::solid(const std::vector<std::size_t>& places) {
  if (!solid_ || places != solid_places_) {
    std::vector<Part> chosen;
    for (const std::size_t place : places) {
      chosen.push_back(parts().at(place));
      chosen.back().mesh = segments().at(place).mesh;
    }
    // Each takes most of a gigabyte.
    static std::mutex one_at_a_time;
    const std::scoped_lock turn(one_at_a_time);
    solid_.emplace(join_into_solid(chosen));
    solid_places_ = places;
  }
  for (const std::string& warning : solid_->warnings) note(warning);
  return *solid_;
}

std::string Dossier::describe_solid() const {
  if (!solid_) return {};
  return fmt::format("one solid of {} triangles, certified within {} mm of the segments' surfaces",
                     solid_->part.mesh.triangles.size(), rounded_up(solid_->deviation_mm));
}

const Distances& Dossier::distances() {
  if (!distances_) {
    Distances found;
    if (background().choose_pairs) {
      std::vector<std::string> labels;
      for (const MeasuredSegment& segment : segments()) labels.push_back(segment.stored->label);
      for (const SegmentPair& pair : background().choose_pairs(labels, found.misses))
        found.measured.emplace_back(pair,
                                    separation_of(segments_.at(pair[0]), segments_.at(pair[1])));
    }
    distances_ = std::move(found);
  }
  for (const std::string& miss : distances_->misses) note(miss);
  return *distances_;
}

const Citations& Dossier::citations() {
  if (!citations_)
    citations_ =
        background().input_file.empty() ? Citations() : read_citations(background().input_file);
  return *citations_;
}

const dicom::Images* Dossier::images() {
  if (background().fetch_images && !std::exchange(has_asked_for_images_, true)) {
    try {
      dicom::Images images = background().fetch_images(citations());
      check_images(images, result_, citations());
      images_ = std::move(images);
    } catch (const NoImagesExpected&) {
      // That is no news.
    } catch (const std::exception& error) {
      if (background().needs_images)
        throw InputRefused(fmt::format("the images cannot be used: {}", error.what()));
      images_note_ = fmt::format("the source images are not used: {}", error.what());
    }
  }
  if (!images_note_.empty()) note(images_note_);
  lacks_images_ = has_asked_for_images_ && !images_;
  return images_ ? &*images_ : nullptr;
}

Gallery& Dossier::gallery() {
  if (!gallery_) gallery_ = std::make_unique<Gallery>(*this);
  return *gallery_;
}

void Dossier::clear_notes() {
  notes_.clear();
  lacks_images_ = false;
}

void Dossier::note(const std::string& text) {
  if (std::ranges::count(notes_, text) == 0) notes_.push_back(text);
}

}  // namespace segsurf::outputs

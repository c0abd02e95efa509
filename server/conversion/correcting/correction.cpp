#include "server/conversion/correcting/correction.h"

#include <fmt/format.h>

#include <mutex>

#include "config/config.h"
#include "pipeline/base/parallel.h"
#include "pipeline/base/text.h"
#include "pipeline/base/version.h"
#include "pipeline/measure/overlap.h"

namespace segsurf::server {
namespace {

/// An edit's place is rounded as it is recorded. Its ball is smaller by more than that, so that it
/// lies within the one that was asked for.
constexpr double kRoundingMm = 0.002;
/// A proof needs some room over the true distance.
constexpr double kProofSlack = 1.01;
/// Rounding alone makes less overlap than this.
constexpr double kNoiseMm3 = 0.01;

Mesh reshape(const Mesh& mesh, const Edit& edit) {
  const Ball ball{edit.centre_lps, edit.radius_mm.value_or(0) - kRoundingMm};
  switch (edit.tool) {
    case Tool::pull:
      return pull_surface(mesh, ball, edit.way_mm);
    case Tool::smooth:
      return smooth_patch(mesh, ball);
    case Tool::remove_piece:
      return remove_piece(mesh, ball);
    case Tool::cut_ball:
      return cut_ball(mesh, ball);
    default:
      return cut_plane(mesh, edit.centre_lps, edit.way_mm, edit.radius_mm);
  }
}

/// What is cut off or removed may be any distance from what stays.
double reach_mm(const Edit& edit) {
  if (edit.tool == Tool::pull) return edit.way_mm.norm();
  return edit.tool == Tool::smooth ? edit.radius_mm.value_or(0) : HUGE_VAL;
}

std::string name_in_error(const dicom::StoredSegment& segment) {
  return fmt::format("segment {} {}", segment.number, in_quotes(segment.label));
}

}  // namespace

class Correction::Originals {
 public:
  std::shared_ptr<const Mesh> sound_shape(const dicom::SurfaceFile& file, int number) {
    const std::scoped_lock lock(mutex_);
    std::shared_ptr<const Mesh>& known = shapes_[number];
    if (known) return known;
    const dicom::StoredSegment& segment = find_segment(file, number);
    Mesh mesh = dicom::whole_mesh(file, segment);
    if (!CertifiedSurface::solid(mesh)) {
      throw MeshingFailed(fmt::format(
          "the shape of {} cannot be corrected, since it is open or unsound; `segsurf verify` "
          "tells which",
          name_in_error(segment)));
    }
    known = std::make_shared<const Mesh>(std::move(mesh));
    return known;
  }

 private:
  std::mutex mutex_;
  std::map<int, std::shared_ptr<const Mesh>> shapes_;
};

const dicom::StoredSegment& find_segment(const dicom::SurfaceFile& file, int number) {
  const auto count = std::ranges::count(file.segments, number, &dicom::StoredSegment::number);
  if (count != 1) {
    throw config::ConfigError(
        fmt::format("the result has {} segment {}", count == 0 ? "no" : "more than one", number));
  }
  return *std::ranges::find(file.segments, number, &dicom::StoredSegment::number);
}

std::unique_ptr<DcmDataset> Changes::apply_to(DcmDataset& original) const {
  std::vector<dicom::SegmentRevision> revisions;
  revisions.reserve(segments.size());
  for (const SegmentChange& change : segments) revisions.push_back(change.revision);
  return dicom::make_corrected(original, revisions);
}

Correction::Correction(std::shared_ptr<const dicom::SurfaceFile> file)
    : file_(std::move(file)), originals_(std::make_shared<Originals>()) {}

std::shared_ptr<const Mesh> Correction::shape_of(int segment) const {
  const auto draft = drafts_.find(segment);
  return draft != drafts_.end() && draft->second.shape ? draft->second.shape
                                                       : originals_->sound_shape(*file_, segment);
}

void Correction::apply(const Edit& edit) {
  const dicom::StoredSegment& segment = find_segment(*file_, edit.segment);
  if (edit_count_ == kMostEdits) throw too_many_edits();
  Draft draft = drafts_.contains(edit.segment) ? drafts_.at(edit.segment) : Draft();
  if (draft.is_dropped) throw MeshingFailed(name_in_error(segment) + " has been dropped");
  if (edit.changes_shape()) {
    try {
      draft.shape = std::make_shared<const Mesh>(reshape(*shape_of(edit.segment), edit));
    } catch (const EditRefused& error) {
      throw EditRefused(
          error.cause,
          fmt::format("{}, {}: {}", name_in_error(segment), to_string(edit), error.what()),
          error.place_lps);
    }
    draft.allowed_mm += reach_mm(edit);
  }
  // Its own name again must not cost a segment its codes.
  if (edit.tool == Tool::rename)
    draft.label = edit.label == segment.label ? std::nullopt : std::optional(edit.label);
  if (edit.tool == Tool::recolour) draft.colour = edit.colour;
  if (edit.tool == Tool::drop) {
    const auto dropped =
        std::ranges::count_if(drafts_, [](const auto& each) { return each.second.is_dropped; });
    if (dropped + 1 >= std::ranges::count_if(file_->segments, &dicom::StoredSegment::number))
      throw MeshingFailed("the last segment cannot be dropped");
    draft = {.is_dropped = true};
  }
  draft.edits.push_back(edit);
  drafts_[edit.segment] = std::move(draft);
  ++edit_count_;
}

void Correction::replace(const OrganFit& fit, double max_deviation_mm) {
  if (fit.deviation_mm() > max_deviation_mm) {
    throw MeshingFailed(fmt::format(
        "the fit of {} is up to {} mm from its surface, and max_deviation_mm is {}; use the local "
        "method, which changes only what is pulled",
        name_in_error(find_segment(*file_, fit.segment())), fit.deviation_mm(), max_deviation_mm));
  }
  Draft draft{std::make_shared<const Mesh>(fit.tessellate()), fit.pulls(), fit.deviation_mm(),
              fit.settings()};
  for (const Edit& pull : fit.pulls()) draft.allowed_mm += reach_mm(pull);
  drafts_[fit.segment()] = std::move(draft);
}

void Correction::replace(int segment, Mesh shape, std::string edits) {
  drafts_[segment] = {.shape = std::make_shared<const Mesh>(std::move(shape)),
                      .allowed_mm = HUGE_VAL,
                      .earlier_edits = std::move(edits)};
}

void Correction::certify_shape(const Draft& draft, SegmentChange& change) const {
  const dicom::StoredSegment& segment = find_segment(*file_, change.revision.number);
  const Mesh before = dicom::whole_mesh(*file_, segment);
  if (draft.shape->points_lps == before.points_lps && draft.shape->triangles == before.triangles)
    return;
  std::optional<CertifiedSurface> surface = CertifiedSurface::solid(*draft.shape);
  if (!surface) throw MeshingFailed(name_in_error(segment) + " would be unsound");
  surface = surface->held_to(before, Deviation::From::earlier_surface, Ways::both,
                             {.radius_mm = kProofSlack * draft.allowed_mm + kRoundingMm});
  if (!surface)
    throw MeshingFailed(name_in_error(segment) + " has moved farther than its edits allow");
  change.movement_mm = surface->deviation().value().bound_mm;
  change.volume_before_mm3 = measure(before, analyse_topology(before)).volume_mm3;
  change.volume_after_mm3 = surface->measures().volume_mm3;
  change.revision.surfaces = segment.surfaces.size() > 1 ? surface->split() : std::vector{*surface};
  const bool is_fitted = !draft.fit_settings.empty();
  std::string parameters =
      fmt::format("segment={}{}{}", segment.number, is_fitted ? " " : "", draft.fit_settings);
  if (!draft.earlier_edits.empty()) parameters += " " + draft.earlier_edits;
  for (const Edit& edit : draft.edits) {
    if (edit.changes_shape()) parameters += " " + to_string(edit);
  }
  change.revision.algorithm = {
      AlgorithmFamily::manual_processing,
      is_fitted ? "segsurf rational Gaussian surface editing" : "segsurf local surface editing",
      std::string(version()), parameters};
}

// Overlap is linear in each of its two solids. So only the space that a segment has swept need be
// held against a neighbour: the neighbour as it is now, or for the later of two that have both
// changed, as it was. The two shares then add up to the whole change.
std::vector<Intrusion> Correction::find_intrusions() const {
  std::vector<Intrusion> intrusions;
  for (const auto& entry : drafts_) {
    const int number = entry.first;
    if (!entry.second.shape) continue;
    const Mesh swept =
        difference_of(*entry.second.shape, dicom::whole_mesh(*file_, find_segment(*file_, number)));
    const auto measure_neighbour = [&](std::size_t i, std::vector<Intrusion>& found) {
      const dicom::StoredSegment& other = file_->segments[i];
      const auto draft = drafts_.find(other.number);
      if (other.number == number || (draft != drafts_.end() && draft->second.is_dropped)) return;
      const Mesh shape = draft != drafts_.end() && draft->second.shape && other.number > number
                             ? *draft->second.shape
                             : dicom::whole_mesh(*file_, other);
      const double volume_mm3 = overlap_mm3(swept, shape);
      if (std::abs(volume_mm3) > kNoiseMm3 && analyse_topology(shape).closed)
        found.push_back({number, other.number, volume_mm3});
    };
    std::ranges::copy(collect<Intrusion>(file_->segments.size(), 1, measure_neighbour),
                      std::back_inserter(intrusions));
  }
  return intrusions;
}

Changes Correction::certify() const {
  Changes changes{.intrusions = find_intrusions()};
  for (const auto& [number, draft] : drafts_) {
    SegmentChange change{{.number = number,
                          .label = draft.label,
                          .colour = draft.colour,
                          .is_dropped = draft.is_dropped},
                         find_segment(*file_, number).label,
                         draft.edits};
    if (draft.shape) certify_shape(draft, change);
    if (!change.revision.surfaces.empty() || draft.label || draft.colour || draft.is_dropped)
      changes.segments.push_back(std::move(change));
  }
  return changes;
}

}  // namespace segsurf::server

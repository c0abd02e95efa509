#include "server/web/api/workbench.h"

#include <fmt/format.h>

#include "dicom/core/attributes.h"
#include "pipeline/base/errors.h"
#include "pipeline/base/text.h"
#include "server/conversion/job_input.h"
#include "server/transports/parcel.h"

namespace segsurf::server {
namespace {

std::string images_key(const JobMasks& masks) {
  return fmt::format("{} {} {}", masks.citations.series.study_uid,
                     masks.citations.series.series_uid, masks.frame_of_reference);
}

/// The 1st and 99th percentiles, of a sample.
std::pair<double, double> usual_range(const Buffer<float>& values) {
  std::vector<float> sample;
  for (std::size_t i = 0; i < values.size(); i += values.size() / 100'000 | 1U) {
    if (std::isfinite(values[i])) sample.push_back(values[i]);
  }
  if (sample.empty()) return {0, 1};
  std::ranges::sort(sample);
  const float low = sample[sample.size() / 100];
  return {low, std::max(low + 1, sample[sample.size() * 99 / 100])};
}

}  // namespace

std::shared_ptr<const dicom::SurfaceFile> Workbench::surfaces(const Job& job) {
  return surfaces_.get(job.result.uid, [&] {
    return dicom::read_surfaces(*read_result(services_.spool().path(job.result.file)));
  });
}

std::shared_ptr<const JobMasks> Workbench::masks(const JobView& view) {
  return masks_.get(view.job.input.file + " " + view.job.result.uid, [&] {
    const std::filesystem::path input = services_.spool().path(view.job.input.file);
    dicom::Source source = read_job_input(input, view.report);
    const bool has_voxels = dicom::is_input_class(view.job.input.sop_class);
    return JobMasks{std::move(source.segmentation),
                    has_voxels ? outputs::read_citations(input) : outputs::Citations(),
                    dicom::raw_text(*source.header, DCM_FrameOfReferenceUID)};
  });
}

std::shared_ptr<const Correction> Workbench::correct(const Job& job, std::span<const Edit> edits) {
  if (edits.size() > kMostEdits) throw too_many_edits();
  std::vector<std::string> keys{job.result.uid};
  for (const Edit& edit : edits)
    keys.push_back(fmt::format("{}\n{} {}", keys.back(), edit.segment, to_string(edit)));
  std::size_t done = edits.size();
  std::shared_ptr<const Correction> state = corrections_.find(keys[done]);
  while (!state && done > 0) state = corrections_.find(keys[--done]);
  if (!state) state = corrections_.get(keys[0], [&] { return Correction(surfaces(job)); });
  for (; done < edits.size(); ++done) {
    Correction next = *state;
    next.apply(edits[done]);
    state = corrections_.get(keys[done + 1], [&next] { return std::move(next); });
  }
  return state;
}

std::shared_ptr<const JobImages> Workbench::fetch_images(const JobMasks& masks) {
  const auto config = services_.config();
  if (!config->has_image_source())
    throw NotAllowed("no PACS to fetch them from is configured under 'images'");
  if (masks.citations.series.series_uid.empty())
    throw NotAllowed("the segmentation cites no series of images");
  constexpr int kMostWaiting = 4;
  const bool crowded = ++waiting_for_images_ > kMostWaiting;
  const std::shared_ptr<void> on_exit(nullptr, [this](void*) { --waiting_for_images_; });
  if (crowded && !find_images(masks))
    throw dicom::NetworkError("the PACS has yet to answer earlier requests");
  return images_.get(images_key(masks), [&] {
    const SeriesFiles files = fetcher_.fetch(*config, cited_series(masks.citations), 0, stop_);
    dicom::Images images = read_series(files.paths);
    check_completeness(images, masks.citations);
    if (dicom::raw_text(*images.header, DCM_FrameOfReferenceUID) != masks.frame_of_reference)
      throw InputRefused("the images are in another frame of reference than the segmentation");
    const auto [low, high] = usual_range(images.volume.values);
    return JobImages{std::move(images.volume),
                     printable(dicom::raw_text(*images.header, DCM_Modality)), low, high};
  });
}

std::shared_ptr<const JobImages> Workbench::find_images(const JobMasks& masks) {
  return images_.find(images_key(masks));
}

void Workbench::forget_unused() {
  constexpr std::chrono::minutes kAge(10);
  surfaces_.forget_unused(kAge);
  masks_.forget_unused(kAge);
  corrections_.forget_unused(kAge);
  images_.forget_unused(kAge);
}

}  // namespace segsurf::server

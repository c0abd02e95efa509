// The page holds a correction's state, and sends all its edits each time. So undoing is leaving one
// out.
#include <fmt/format.h>

#include "dicom/core/attributes.h"
#include "dicom/core/encode.h"
#include "dicom/output/common_modules.h"
#include "server/conversion/correcting/change_report.h"
#include "server/jobs/job_json.h"
#include "server/services/intake/intake.h"
#include "server/store/retention.h"
#include "server/store/search.h"
#include "server/transports/parcel.h"
#include "server/web/api/mesh_json.h"
#include "server/web/api/routes.h"

namespace segsurf::server::routes {
namespace {

/// Segments go by number, and a job that is routed anew may number them otherwise.
void require_same_result(const Job& job, const Json& body) {
  if (body.contains("result_uid")) require_result(job, json_text(body, "result_uid"));
}

/// Writes the corrected instance into the spool.
StoredResult spool_correction(const Call& call, const JobView& view, const Changes& changes) {
  if (!has_room(call.services))
    throw HttpError(507, "the disk has less free than storage.reserve_mb");
  const Spool& spool = call.services.spool();
  const auto dataset = changes.apply_to(*read_result(spool.path(view.job.result.file)));
  StoredResult stored{fmt::format("{}/{}-{}.dcm", kResults, view.job.id, Queue::new_token()),
                      dicom::raw_text(*dataset, DCM_SOPInstanceUID)};
  if (const auto made_at = find_made_at(call.services.queue(), stored.uid))
    dicom::write_times(*dataset, *made_at);
  stored.made_at = dicom::read_times(*dataset);
  const std::chrono::duration<double> now = std::chrono::system_clock::now().time_since_epoch();
  stored.report = revise_report(
      view.report, call.workbench.masks(view)->segmentation, changes,
      {view.job.id, view.job.result.uid, call.visitor.name, iso_time(now.count()), stored.uid});
  write_file(spool.path(stored.file), dicom::encode_file(*dataset));
  return stored;
}

}  // namespace

HttpResponse preview(Call& call) {
  const Json body = call.read_object({"result_uid", "edits", "dragged"});
  const Job job = call.job_with_result().job;
  require_same_result(job, body);
  const auto state = call.workbench.correct(job, read_edits(json_member(body, "edits")));
  if (!json_member(body, "dragged").is_null()) {
    const Edit dragged = read_edit(body.at("dragged"));
    Correction next = *state;
    next.apply(dragged);
    return json_response({{"patch", patch_json(*state->shape_of(dragged.segment),
                                               *next.shape_of(dragged.segment))}});
  }
  const Changes changes = state->certify();
  Json segments = changes_json(changes);
  for (std::size_t i = 0; i < segments.size(); ++i) {
    const dicom::SegmentRevision& revision = changes.segments[i].revision;
    if (!revision.surfaces.empty())
      segments[i]["mesh"] = mesh_json(*state->shape_of(revision.number));
  }
  return json_response({{"segments", std::move(segments)},
                        {"warnings", warnings_about(changes, *call.workbench.surfaces(job))}});
}

HttpResponse save_edit(Call& call) {
  const Json body = call.read_object({"result_uid", "edits", "destinations", "review"});
  const JobView view = call.job_with_result();
  require_same_result(view.job, body);
  Plan plan = view.job.plan;
  plan.rule = fmt::format("job {}, corrected", view.job.id);
  plan.destinations = call.destinations(body, plan.destinations);
  plan.review = json_flag(body, "review", false);
  const Changes changes =
      call.workbench.correct(view.job, read_edits(json_member(body, "edits")))->certify();
  if (changes.segments.empty())
    throw MeshingFailed("the edits change nothing, so there is no correction to save");
  const StoredResult stored = spool_correction(call, view, changes);
  plan.labels = labels_in_report(stored.report);
  Queue& queue = call.services.queue();
  std::int64_t id = 0;
  try {
    id = add_correction(queue, view.job.id, plan, stored, view.job.result.uid);
  } catch (const NotAllowed&) {
    call.services.spool().remove(stored.file);
    throw;
  }
  if (!is_file_needed(queue, stored.file)) call.services.spool().remove(stored.file);
  return created(call, id);
}

}  // namespace segsurf::server::routes

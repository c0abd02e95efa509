// The page holds a correction's state, and sends all its edits each time. So undoing is leaving one
// out. A body may also have `segment` and `pulls` in place of `edits`, as in version 0.1.0.
#include <fmt/format.h>

#include "dicom/core/attributes.h"
#include "dicom/core/encode.h"
#include "dicom/output/common_modules.h"
#include "pipeline/base/text.h"
#include "pipeline/certify/inspect.h"
#include "server/conversion/correcting/change_report.h"
#include "server/jobs/job_json.h"
#include "server/services/intake/intake.h"
#include "server/store/upkeep.h"
#include "server/transports/parcel.h"
#include "server/web/api/mesh_json.h"
#include "server/web/api/routes.h"

namespace segsurf::server::routes {
namespace {

/// One segment after a body's `pulls`, by either method.
struct Pulled {
  int segment = 0;
  Correction correction;
  /// For rag. It has yet to be put into the correction.
  std::optional<OrganFit> fit;
  double max_deviation_mm = 0;
  /// For each pull, the points or control points.
  std::vector<std::size_t> moved;
};

std::vector<Edit> read_pulls(const Json& body, int segment) {
  const Json& list = json_member(body, "pulls");
  if (!list.is_null() && !list.is_array()) throw config::ConfigError("pulls: expected a list");
  if (list.size() > kMostEdits) throw too_many_edits();
  std::vector<Edit> pulls;
  for (const Json& pull : list) {
    Json edit{{"tool", "pull"}, {"segment", segment}};
    for (const char* key : {"centre", "radius", "drag"}) edit[key] = json_member(pull, key);
    pulls.push_back(read_edit(edit));
  }
  return pulls;
}

bool asks_for_rag(const Json& body) {
  constexpr std::array<std::string_view, 2> kMethods{"local", "rag"};
  const std::string method = json_text(body, "method");
  const bool has_sigma = !json_member(body, "sigma").is_null();
  const bool is_rag =
      method.empty() ? has_sigma : config::to_choice(method, kMethods, "method") == 1;
  if (!is_rag && (has_sigma || !json_member(body, "max_deviation_mm").is_null()))
    throw config::ConfigError("sigma and max_deviation_mm are for the method rag");
  return is_rag;
}

/// Returns how many points it has moved or added; 0 if it misses.
std::size_t try_pull(Correction& correction, const Edit& pull) {
  const auto before = correction.shape_of(pull.segment);
  try {
    correction.apply(pull);
  } catch (const EditRefused& error) {
    if (error.cause == EditRefused::Cause::missed) return 0;
    throw;
  }
  const auto after = correction.shape_of(pull.segment);
  std::size_t moved = after->points_lps.size();
  for (std::size_t i = 0; i < before->points_lps.size(); ++i)
    moved -= before->points_lps[i] == after->points_lps[i] ? 1 : 0;
  return moved;
}

Pulled apply_pulls(const Call& call, const Job& job, const Json& body) {
  const int segment = json_integer(body, "segment", {1, UINT16_MAX});
  find_segment(*call.workbench.surfaces(job), segment);
  const std::vector<Edit> pulls = read_pulls(body, segment);
  Pulled pulled{segment, *call.workbench.correct(job, {})};
  if (asks_for_rag(body)) {
    std::optional<double> sigma;
    if (!json_member(body, "sigma").is_null()) sigma = json_number(body, "sigma", kSigmas);
    pulled.fit = *call.workbench.fit(job, segment, sigma);
    pulled.max_deviation_mm = json_member(body, "max_deviation_mm").is_null()
                                  ? pulled.fit->usual_limit_mm()
                                  : json_number(body, "max_deviation_mm", kDeviationLimitsMm);
  }
  for (const Edit& pull : pulls)
    pulled.moved.push_back(pulled.fit ? pulled.fit->pull(pull) : try_pull(pulled.correction, pull));
  return pulled;
}

/// Adds to the warnings what a body in the older form does not say.
Changes certify_request(const Call& call, const Job& job, const Json& body,
                        std::vector<std::string>& warnings) {
  if (body.contains("edits")) {
    for (const char* key : {"segment", "pulls", "sigma", "method", "max_deviation_mm"}) {
      if (body.contains(key)) throw config::ConfigError(std::string(key) + " cannot go with edits");
    }
    return call.workbench.correct(job, read_edits(body.at("edits")))->certify();
  }
  Pulled pulled = apply_pulls(call, job, body);
  if (pulled.fit) pulled.correction.replace(*pulled.fit, pulled.max_deviation_mm);
  for (std::size_t i = 0; i < pulled.moved.size(); ++i) {
    if (pulled.moved[i] == 0)
      warnings.push_back(fmt::format("pull {} on job {} moved nothing", i + 1, job.id));
  }
  if (job.result.corrected_by != 0) {
    warnings.push_back(fmt::format("job {} had been superseded by job {}, whose changes this lacks",
                                   job.id, job.result.corrected_by));
  }
  return pulled.correction.certify();
}

/// Segments go by number, and a job that is routed anew may number them otherwise.
void require_same_result(const Job& job, const Json& body) {
  if (body.contains("result_uid")) require_result(job, json_text(body, "result_uid"));
}

std::string labels_in(const std::string& report) {
  constexpr std::size_t kMostBytes = 1000;
  const Json parsed = Json::parse(report);
  std::vector<std::string> labels;
  for (const Json& segment : parsed.at("segments")) labels.push_back(json_text(segment, "label"));
  return printable(first_bytes(fmt::to_string(fmt::join(labels, ", ")), kMostBytes));
}

/// Writes the corrected instance into the spool.
StoredResult spool_correction(const Call& call, const JobView& view, const Changes& changes,
                              std::vector<std::string> warnings) {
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
  stored.report = revise_report(view.report, call.workbench.masks(view)->segmentation, changes,
                                {view.job.id, view.job.result.uid, call.visitor.name,
                                 iso_time(now.count()), stored.uid, std::move(warnings)});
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

HttpResponse fit(Call& call) {
  const Json body =
      call.read_object({"segment", "method", "sigma", "max_deviation_mm", "pulls", "measure"});
  const JobView view = call.job_with_result();
  const Pulled pulled = apply_pulls(call, view.job, body);
  const Mesh whole =
      pulled.fit ? pulled.fit->tessellate() : *pulled.correction.shape_of(pulled.segment);
  Json json{{"dice", nullptr},   {"sigma", 0},     {"rmse_mm", 0},
            {"deviation_mm", 0}, {"controls", ""}, {"moved", pulled.moved}};
  if (json_flag(body, "measure", false)) {
    const auto masks = call.workbench.masks(view);
    json["dice"] = compare(enclosed_voxels_beyond(whole, masks->segmentation.grid),
                           masks->segmentation.segments.at(pulled.segment - 1).mask)
                       .dice;
  }
  if (pulled.fit) {
    std::vector<Vec3f> controls;
    for (const rag::RagSurface& shell : pulled.fit->shells()) {
      for (const auto& control : shell.controls_lps().rowwise())
        controls.emplace_back(control.transpose().cast<float>());
    }
    const auto worst =
        std::ranges::max_element(pulled.fit->shells(), {}, &rag::RagSurface::rmse_mm);
    json.update({{"sigma", worst->sigma()},
                 {"rmse_mm", worst->rmse_mm()},
                 {"deviation_mm", pulled.fit->deviation_mm()},
                 {"max_deviation_mm", pulled.max_deviation_mm},
                 {"controls", packed(controls)}});
  }
  json["mesh"] = mesh_json(whole);
  return json_response(json);
}

HttpResponse save_edit(Call& call) {
  const Json body = call.read_object({"result_uid", "edits", "segment", "method", "sigma",
                                      "max_deviation_mm", "pulls", "destinations", "review"});
  const JobView view = call.job_with_result();
  require_same_result(view.job, body);
  Plan plan = view.job.plan;
  plan.rule = fmt::format("job {}, corrected", view.job.id);
  plan.destinations = call.destinations(body, plan.destinations);
  plan.review = json_flag(body, "review", false);
  std::vector<std::string> warnings;
  const Changes changes = certify_request(call, view.job, body, warnings);
  if (changes.segments.empty() && body.contains("edits"))
    throw MeshingFailed("the edits change nothing, so there is no correction to save");
  const StoredResult stored = spool_correction(call, view, changes, std::move(warnings));
  plan.labels = labels_in(stored.report);
  Queue& queue = call.services.queue();
  std::int64_t id = 0;
  try {
    id = changes.segments.empty() ? add_follow_up(queue, view.job.id, plan, stored)
                                  : add_correction(queue, view.job.id, plan, stored,
                                                   {view.job.result.uid, !body.contains("edits")});
  } catch (const NotAllowed&) {
    call.services.spool().remove(stored.file);
    throw;
  }
  if (!is_file_needed(queue, stored.file)) call.services.spool().remove(stored.file);
  return created(call, id);
}

}  // namespace segsurf::server::routes

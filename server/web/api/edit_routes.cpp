// The page holds an edit's state, and sends all its pulls each time. So undoing is leaving one out.
#include <fmt/format.h>

#include "dicom/core/attributes.h"
#include "dicom/core/encode.h"
#include "dicom/output/common_modules.h"
#include "pipeline/base/limits.h"
#include "pipeline/certify/inspect.h"
#include "pipeline/mesh/partition.h"
#include "server/conversion/report.h"
#include "server/services/intake/intake.h"
#include "server/store/upkeep.h"
#include "server/transports/parcel.h"
#include "server/web/api/routes.h"

namespace segsurf::server::routes {
namespace {

Vec3 read_vector(const Call::Json& pull, const std::string& key, double most) {
  const Call::Json& list = json_member(pull, key);
  if (!list.is_array() || list.size() != 3)
    throw config::ConfigError(key + ": expected three numbers");
  Vec3 vector;
  for (int axis = 0; axis < 3; ++axis) vector[axis] = json_number(list[axis], key, {-most, most});
  return vector;
}

struct Pulled {
  int segment = 0;
  SegmentEdit edit;
  /// Control points, for each pull.
  std::vector<std::size_t> moved;
};

Pulled apply_pulls(const Call& call, const Job& job, const Call::Json& body) {
  constexpr double kMostMm = 500;
  const double number = json_number(json_member(body, "segment"), "segment", {1, kMaxSegments});
  if (number != std::floor(number)) throw config::ConfigError("segment: expected a whole number");
  std::optional<double> sigma;
  if (!json_member(body, "sigma").is_null())
    sigma = json_number(body.at("sigma"), "sigma", {kLeastSigma, kMostSigma});
  const Call::Json& pulls = json_member(body, "pulls");
  if (!pulls.is_null() && !pulls.is_array()) throw config::ConfigError("pulls: expected a list");
  const auto segment = static_cast<int>(number);
  Pulled pulled{segment, *call.workbench.fit(job, segment, sigma)};
  for (const Call::Json& pull : pulls) {
    pulled.moved.push_back(
        pulled.edit.pull({read_vector(pull, "centre", kMaxCoordinateMm),
                          json_number(json_member(pull, "radius"), "radius", {0.01, kMostMm}),
                          read_vector(pull, "drag", kMostMm)}));
  }
  return pulled;
}

}  // namespace

HttpResponse fit(Call& call) {
  const Call::Json body = call.read_object({"segment", "sigma", "pulls", "measure"});
  const JobView view = call.job_with_result();
  const Pulled pulled = apply_pulls(call, view.job, body);
  Mesh whole;
  Mesh controls;
  const rag::RagSurface* worst = &pulled.edit.shells().front().fit;
  for (const SegmentEdit::Shell& shell : pulled.edit.shells()) {
    append(whole, shell.fit.tessellate());
    for (const auto& control : shell.fit.controls_lps().rowwise())
      controls.points_lps.emplace_back(control.transpose().cast<float>());
    if (shell.fit.rmse_mm() > worst->rmse_mm()) worst = &shell.fit;
  }
  Call::Json dice;
  if (json_flag(body, "measure", false)) {
    const auto masks = call.workbench.masks(view);
    dice = compare(enclosed_voxels_beyond(whole, masks->segmentation.grid),
                   masks->segmentation.segments.at(pulled.segment - 1).mask)
               .dice;
  }
  return json_response({{"dice", dice},
                        {"sigma", worst->sigma()},
                        {"rmse_mm", worst->rmse_mm()},
                        {"moved", pulled.moved},
                        {"controls", mesh_json(controls).at("points")},
                        {"mesh", mesh_json(whole)}});
}

HttpResponse save_edit(Call& call) {
  const Call::Json body = call.read_object({"segment", "sigma", "pulls", "destinations"});
  const JobView view = call.job_with_result();
  Plan plan = view.job.plan;
  plan.rule = fmt::format("job {}, corrected", view.job.id);
  plan.destinations = call.destinations(body, plan.destinations);
  const Pulled pulled = apply_pulls(call, view.job, body);
  if (!has_room(call.services))
    throw HttpError(507, "the disk has less free than storage.reserve_mb");
  const Spool& spool = call.services.spool();
  EditResult result = pulled.edit.finish(*read_result(spool.path(view.job.result.file)));
  result.meshed.segment = pulled.segment - 1;
  StoredResult stored{fmt::format("{}/{}-{}.dcm", kResults, view.job.id, Queue::new_token()),
                      dicom::raw_text(*result.dataset, DCM_SOPInstanceUID)};
  if (const auto made_at = find_made_at(call.services.queue(), stored.uid))
    dicom::write_times(*result.dataset, *made_at);
  stored.made_at = dicom::read_times(*result.dataset);
  stored.report = revise_report(view.report, call.workbench.masks(view)->segmentation,
                                std::move(result.meshed), stored.uid);
  write_file(spool.path(stored.file), dicom::encode_file(*result.dataset));
  std::int64_t id = 0;
  try {
    id = add_follow_up(call.services.queue(), view.job.id, plan, stored);
  } catch (const NotAllowed&) {
    spool.remove(stored.file);
    throw;
  }
  if (!is_file_needed(call.services.queue(), stored.file)) spool.remove(stored.file);
  return created(call, id);
}

}  // namespace segsurf::server::routes

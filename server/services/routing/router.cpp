#include "server/services/routing/router.h"

#include <fmt/format.h>

#include <algorithm>

#include "dicom/core/attributes.h"
#include "dicom/core/uids.h"
#include "dicom/output/common_modules.h"
#include "pipeline/base/errors.h"
#include "pipeline/base/text.h"
#include "server/services/meshing/worker_process.h"
#include "server/services/routing/rules.h"
#include "server/services/routing/subject.h"
#include "server/services/routing/versions.h"
#include "server/store/orders.h"

namespace segsurf::server {
namespace {

std::string join_labels(const Segmentation& segmentation) {
  std::string labels;
  for (const Segment& segment : segmentation.segments)
    labels += (labels.empty() ? "" : ", ") + segment.label;
  return printable(first_bytes(labels, 1000));
}

/// Of a rule, only the destinations, the priority and the distances apply to finished surfaces.
void take_as_it_is(Plan& plan) {
  plan.profile_name = plan.profile = "as received";
  plan.segments.clear();
  plan.series_description.clear();
  plan.order.reset();
}

std::optional<Setback> setback_for(const OrderLookup& lookup, const config::Worklist& worklist,
                                   const Job& job) {
  if (lookup.outcome == config::Outcome::go_on) return {};
  if (lookup.other_patients_order) return Setback{JobEvent::hold, {Why::other_patient}};
  if (lookup.outcome == config::Outcome::hold)
    return Setback{JobEvent::hold, {Why::worklist, {lookup.finding}}};
  if (job.waited_seconds < 60 * worklist.wait_minutes) {
    return Setback{
        JobEvent::try_later, {Why::waits_for_worklist, {lookup.finding}}, worklist.retry_seconds};
  }
  return Setback{
      JobEvent::hold,
      {Why::worklist_waited_out, {lookup.finding, fmt::to_string(worklist.wait_minutes)}}};
}

}  // namespace

void Router::expect_progress(double extra_seconds) {
  const double usual = std::clamp(services_.config()->workers.time_limit_seconds, 2.0, 30.0);
  services_.health().expect_router_within(usual + extra_seconds);
}

void Router::place_among_versions(DcmItem& header, Attempt& attempt) {
  Input& input = attempt.claim().job.input;
  if (input.state != InputState::received) return;
  // A result cites the UID in the data set, whatever the command said.
  input.sop_instance = printable(first_bytes(dicom::raw_text(header, DCM_SOPInstanceUID), 64));
  input.marks = read_marks(header);
  Comparison comparison;
  while (const auto rival = record_comparison(services_.queue(), attempt.claim(), comparison))
    comparison = compare(*rival, attempt);
  attempt.check();
}

Comparison Router::compare(const Input& rival, Attempt& attempt) {
  const Input& own = attempt.claim().job.input;
  if (rival.hash == own.hash) return {rival.id};
  const Spool& spool = services_.spool();
  const bool is_kept = exists(spool.path(rival.file));
  expect_progress(services_.config()->workers.time_limit_seconds);
  const Channel::Message found =
      WorkerProcess().run({{"task", "compare"},
                           {"earlier", is_kept ? spool.path(rival.file).string() : ""},
                           {"later", spool.path(own.file).string()}},
                          [&attempt] { attempt.check(); });
  Comparison comparison = to_comparison(
      is_kept ? found.at("changes").get<ChangedParts>() : list_changes(rival.marks, own.marks),
      rival.id);
  comparison.own_content = found.at("later");
  comparison.rival_content = found.at("earlier");
  if (is_kept || !comparison.changes.empty()) return comparison;
  if (rival.content.empty() || rival.content != comparison.own_content) {
    comparison.changes = "the bytes differ, though perhaps not the content";
    comparison.is_certain = false;
  }
  return comparison;
}

OrderLookup Router::look_up(const config::Config& config, DcmItem& header, Attempt& attempt) {
  const config::Worklist& worklist = config.worklist.value();
  const dicom::WorklistQuery keys = order_keys(header);
  const Attempt::Waiting waiting(attempt);
  // Connecting, negotiating, two queries and the release may each take the whole time-out.
  expect_progress(5 * worklist.peer.timeout_seconds);
  OrderSources sources;
  if (Clock::now() >= outage_until_) {
    try {
      dicom::WorklistAnswers answers = ask_worklist(config, keys, attempt.stop());
      sources.answers = std::move(answers.orders);
      outage_ = std::move(answers.fault);
      if (!outage_.empty()) attempt.check();
    } catch (const dicom::NetworkError& error) {
      attempt.check();
      outage_ = error.what();
      // A refusal costs nothing to meet again; a silence does.
      outage_until_ = Clock::now() + 2 * waiting.elapsed();
    }
  }
  sources.outage = outage_;
  sources.remembered = recall_orders(services_.queue(), keys, 3600 * worklist.remember_hours);
  const Job& job = attempt.claim().job;
  if (sources.remembered.empty() && job.input.state != InputState::other_patient) {
    // So that a late retry or resend gives the same instance.
    std::optional<dicom::Order> order = job.plan.order;
    if (!order && worklist.remember_hours > 0)
      order = find_earlier_order(services_.queue(), job.input);
    if (order) sources.remembered.push_back(*std::move(order));
  }
  OrderLookup lookup = choose_order(worklist, header, sources);
  if (worklist.remember_hours > 0 && !sources.answers.empty()) {
    if (lookup.order) remember_orders(services_.queue(), std::span(&*lookup.order, 1));
    // What was remembered of this order before must not lift the hold later.
    if (lookup.other_patients_order) remember_orders(services_.queue(), sources.answers);
  }
  return lookup;
}

void Router::route(Attempt& attempt) {
  const auto config = services_.config();
  Job& job = attempt.claim().job;
  dicom::DicomFile file(services_.spool().path(job.input.file));
  job.input.subject = read_subject(file.header());
  const bool has_surfaces = job.input.sop_class == dicom::sop::kSurfaceSegmentation;
  if (has_surfaces ? !dicom::is_by_segsurf(file.header())
                   : dicom::is_encapsulated_model(job.input.sop_class)) {
    attempt.set_back(
        {JobEvent::skip, {Why::has_surfaces, {dicom::describe_sop_class(job.input.sop_class)}}});
    return;
  }
  const dicom::Source source = [&] {
    try {
      return has_surfaces ? dicom::describe_surfaces(file) : dicom::describe_source(file);
    } catch (const InputRefused&) {
      // A correction that cannot be meshed still shows that the earlier version is wrong.
      if (dicom::is_input_class(file.sop_class())) place_among_versions(file.header(), attempt);
      throw;
    }
  }();
  job.input.subject["segments"] = join_labels(source.segmentation);
  // A copy from another sender may overtake this job while it waits for its order.
  job.input.needs_review = is_reviewed_with_any_order(*config, {source, job.input.origin});
  place_among_versions(file.header(), attempt);
  if (job.input.state == InputState::superseded) return;
  Facts facts{source, job.input.origin};
  job.worklist = config->worklist && job.ignore_worklist ? "ignored, as an operator asked" : "";
  if (config->worklist && !job.ignore_worklist) {
    const OrderLookup lookup = look_up(*config, file.header(), attempt);
    job.worklist = lookup.finding;
    facts.order = lookup.order;
    if (lookup.other_patients_order) {
      for (const auto& [key, field] : {std::pair{"order_patient_name", "PatientName"},
                                       std::pair{"order_patient_id", "PatientID"}})
        job.input.subject[key] =
            printable(first_bytes(lookup.other_patients_order->field(field), 200));
    }
    if (const auto setback = setback_for(lookup, *config->worklist, job)) {
      attempt.set_back(*setback);
      return;
    }
  }
  // That the other patient's order has left the worklist does not make the segmentation right.
  if (job.input.state == InputState::other_patient && !facts.order) {
    attempt.set_back({JobEvent::hold, {Why::other_patient}});
    return;
  }
  std::vector<RuleVerdict> verdicts = apply_rules(*config, facts);
  for (RuleVerdict& verdict : verdicts) {
    if (has_surfaces && verdict.plan) take_as_it_is(*verdict.plan);
  }
  const std::vector<Plan> plans = merge_plans(verdicts);
  const auto blocked = std::ranges::find_if(
      verdicts, [](const RuleVerdict& verdict) { return static_cast<bool>(verdict.obstacle); });
  if (blocked != verdicts.end()) {
    attempt.set_back({JobEvent::hold, blocked->obstacle});
    return;
  }
  if (plans.empty()) {
    // A result that some rule once wanted must not be left to retention in silence.
    const bool was_wanted = !job.result.uid.empty() && !job.resend;
    attempt.set_back({.event = was_wanted ? JobEvent::hold : JobEvent::skip,
                      .reason = {Why::no_rule},
                      .order = facts.order});
    return;
  }
  for (const Job& planned : persist(attempt.stop(), [&] {
         return finish_routing(services_.queue(), attempt.claim(), plans);
       })) {
    log(config->rules.empty() ? Level::debug : Level::info, planned.id,
        fmt::format("rule '{}', profile {}{}", planned.plan.rule, planned.plan.profile_name,
                    planned.id == job.id ? "" : fmt::format(", on the input of job {}", job.id)));
  }
}

}  // namespace segsurf::server

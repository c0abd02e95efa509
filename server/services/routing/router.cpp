#include "server/services/routing/router.h"

#include <fmt/format.h>

#include <algorithm>

#include "dicom/core/charset.h"
#include "dicom/core/uids.h"
#include "pipeline/base/text.h"
#include "server/services/routing/rules.h"
#include "server/store/orders.h"

namespace segsurf::server {
namespace {

Subject read_subject(DcmItem& header) {
  const dicom::Charset charset(header);
  const auto text = [&](const DcmTagKey& tag) {
    return printable(first_bytes(charset.text(header, tag), 200));
  };
  return {{"patient_name", text(DCM_PatientName)},
          {"patient_id", text(DCM_PatientID)},
          {"accession_number", text(DCM_AccessionNumber)},
          {"study_date", text(DCM_StudyDate)},
          {"study_description", text(DCM_StudyDescription)},
          {"series_description", text(DCM_SeriesDescription)}};
}

std::string join_labels(const Segmentation& segmentation) {
  std::string labels;
  for (const Segment& segment : segmentation.segments)
    labels += (labels.empty() ? "" : ", ") + segment.label;
  return printable(first_bytes(labels, 1000));
}

std::optional<Setback> setback_for(const OrderLookup& lookup, const config::Worklist& worklist,
                                   const Job& job) {
  if (lookup.outcome == config::Outcome::go_on) return {};
  if (lookup.outcome == config::Outcome::hold) return Setback{JobState::held, lookup.finding};
  if (job.waited_seconds < 60 * worklist.wait_minutes)
    return Setback{JobState::queued, "waiting: " + lookup.finding, worklist.retry_seconds};
  return Setback{JobState::held,
                 fmt::format("{}; waited {} minutes", lookup.finding, worklist.wait_minutes)};
}

}  // namespace

OrderLookup Router::look_up(const config::Config& config, DcmItem& header, Attempt& attempt) {
  const config::Worklist& worklist = config.worklist.value();
  const dicom::WorklistQuery keys = order_keys(header);
  const Attempt::Waiting waiting(attempt);
  OrderSources sources;
  if (std::chrono::steady_clock::now() >= outage_until_) {
    try {
      dicom::WorklistAnswers answers = ask_worklist(config, keys, attempt.stop());
      sources.answers = std::move(answers.orders);
      outage_ = std::move(answers.fault);
      if (!outage_.empty()) attempt.check();
    } catch (const dicom::NetworkError& error) {
      attempt.check();
      outage_ = error.what();
      // A refusal costs nothing to meet again; a silence does.
      outage_until_ = std::chrono::steady_clock::now() + 2 * waiting.elapsed();
    }
  }
  sources.outage = outage_;
  sources.remembered = recall_orders(services_.queue(), keys, 3600 * worklist.remember_hours);
  OrderLookup lookup = choose_order(worklist, header, sources);
  if (lookup.order && !sources.answers.empty() && worklist.remember_hours > 0)
    remember_orders(services_.queue(), std::span(&*lookup.order, 1));
  return lookup;
}

void Router::route(Attempt& attempt) {
  const auto config = services_.config();
  Job& job = attempt.claim().job;
  if (job.input.sop_class == dicom::sop::kSurfaceSegmentation ||
      dicom::is_encapsulated_model(job.input.sop_class)) {
    attempt.set_back({JobState::skipped, "it holds surfaces already: " +
                                             dicom::describe_sop_class(job.input.sop_class)});
    return;
  }
  dicom::DicomFile file(services_.spool().path(job.input.file));
  job.subject = read_subject(file.header());
  const dicom::Source source = dicom::describe_source(file);
  job.subject["segments"] = join_labels(source.segmentation);
  Facts facts{source, job.input.origin};
  job.worklist = config->worklist && job.ignore_worklist ? "ignored, as an operator asked" : "";
  if (config->worklist && !job.ignore_worklist) {
    const OrderLookup lookup = look_up(*config, file.header(), attempt);
    job.worklist = lookup.finding;
    facts.order = lookup.order;
    if (const auto setback = setback_for(lookup, *config->worklist, job)) {
      attempt.set_back(*setback);
      return;
    }
  }
  const std::vector<RuleVerdict> verdicts = apply_rules(*config, facts);
  const std::vector<Plan> plans = merge_plans(verdicts);
  const auto blocked = std::ranges::find_if(
      verdicts, [](const RuleVerdict& verdict) { return !verdict.obstacle.empty(); });
  if (blocked != verdicts.end()) {
    attempt.set_back({JobState::held, blocked->obstacle});
  } else if (plans.empty()) {
    attempt.set_back({.state = JobState::skipped,
                      .reason = "no rule matches; `segsurf route` on its input file tells why",
                      .order = facts.order});
  } else {
    const auto ids = persist(
        attempt.stop(), [&] { return finish_routing(services_.queue(), attempt.claim(), plans); });
    for (std::size_t i = 0; i < ids.size(); ++i) {
      log(config->rules.empty() ? Level::debug : Level::info, ids[i],
          fmt::format("rule '{}', profile {}{}", plans[i].rule, plans[i].profile_name,
                      i == 0 ? "" : fmt::format(", on the input of job {}", job.id)));
    }
  }
}

}  // namespace segsurf::server

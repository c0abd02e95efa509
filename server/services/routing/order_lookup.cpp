#include "server/services/routing/order_lookup.h"

#include <fmt/chrono.h>
#include <fmt/format.h>

#include <algorithm>
#include <set>

#include "dicom/core/attributes.h"
#include "dicom/core/charset.h"
#include "dicom/core/uids.h"
#include "server/jobs/reason.h"

namespace segsurf::server {
namespace {

using dicom::Order;

/// Those that agree in both keys, else in the accession number, else in the study UID.
std::vector<Order> best_matches(std::span<const Order> orders, const dicom::WorklistQuery& keys) {
  std::vector<Order> best;
  int best_score = 1;
  for (const Order& order : orders) {
    const int score =
        (!keys.accession_number.empty() && order.field("AccessionNumber") == keys.accession_number
             ? 2
             : 0) +
        (!keys.study_uid.empty() && order.field("StudyInstanceUID") == keys.study_uid ? 1 : 0);
    if (score > best_score) best.clear();
    best_score = std::max(best_score, score);
    if (score == best_score) best.push_back(order);
  }
  return best;
}

/// Several steps of one requested procedure are one order.
std::size_t count_procedures(std::span<const Order> orders) {
  std::set<std::vector<std::string>> procedures;
  for (const Order& order : orders) {
    procedures.insert({order.field("AccessionNumber"), order.field("StudyInstanceUID"),
                       order.field("RequestedProcedureID"),
                       order.field("RequestedProcedureDescription"), order.field("PatientID")});
  }
  return procedures.size();
}

bool is_other_patient(const Order& order, DcmItem& header) {
  const dicom::Charset charset(header);
  const std::string issuer = charset.text(header, DCM_IssuerOfPatientID);
  const std::string ordered_issuer = order.field("IssuerOfPatientID");
  return order.field("PatientID") != charset.text(header, DCM_PatientID) ||
         (!issuer.empty() && !ordered_issuer.empty() && issuer != ordered_issuer);
}

std::vector<dicom::WorklistQuery> poll_queries(const config::Worklist& worklist) {
  dicom::WorklistQuery query;
  if (worklist.poll_days) {
    const std::time_t now = std::time(nullptr);
    const std::time_t reach = std::time_t{86'400} * *worklist.poll_days;
    query.dates = fmt::format("{:%Y%m%d}-{:%Y%m%d}", fmt::localtime(now - reach),
                              fmt::localtime(now + reach));
  }
  std::vector queries(std::max<std::size_t>(1, worklist.poll_modalities.size()), query);
  for (std::size_t i = 0; i < worklist.poll_modalities.size(); ++i)
    queries[i].modality = worklist.poll_modalities[i];
  return queries;
}

}  // namespace

dicom::WorklistQuery order_keys(DcmItem& header) {
  return {dicom::Charset(header).text(header, DCM_AccessionNumber),
          dicom::raw_text(header, DCM_StudyInstanceUID)};
}

dicom::WorklistAnswers ask_worklist(const config::Config& config,
                                    const std::optional<dicom::WorklistQuery>& keys,
                                    const std::stop_token& stop) {
  std::vector<dicom::WorklistQuery> queries;
  if (!keys) queries = poll_queries(config.worklist.value());
  // A server may refuse a malformed key, and would then seem to be down.
  if (keys && !keys->accession_number.empty() &&
      dicom::fit_text(keys->accession_number, 16) == keys->accession_number) {
    queries.push_back({.accession_number = keys->accession_number});
  }
  if (keys && dicom::looks_like_uid(keys->study_uid))
    queries.push_back({.study_uid = keys->study_uid});
  std::vector<std::string> keywords;
  for (const config::Rule& rule : config.rules) {
    for (const config::Condition& condition : rule.match) {
      if (condition.subject == config::Condition::Subject::worklist)
        keywords.push_back(condition.field);
    }
  }
  return dicom::query_worklist(config.worklist.value().peer, {config.node.ae_title, stop}, queries,
                               keywords);
}

OrderLookup choose_order(const config::Worklist& worklist, DcmItem& header,
                         const OrderSources& sources) {
  const dicom::WorklistQuery keys = order_keys(header);
  std::vector<Order> matches = best_matches(sources.answers, keys);
  const bool remembered = matches.empty();
  if (remembered) matches = best_matches(sources.remembered, keys);
  if (matches.empty() && !sources.outage.empty())
    return {{}, worklist.unreachable, "the worklist is unreachable: " + sources.outage};
  if (matches.empty())
    return {
        {}, worklist.no_match, "no worklist entry matches the accession number or the study UID"};
  const auto is_other = [&header](const Order& order) { return is_other_patient(order, header); };
  if (const auto other = std::ranges::find_if(matches, is_other); other != matches.end())
    return {{}, config::Outcome::hold, describe({Why::other_patient}), *other};
  if (const std::size_t count = count_procedures(matches); count > 1) {
    return {
        {}, worklist.several_matches, fmt::format("several worklist entries match ({})", count)};
  }
  const Order& first = *std::ranges::min_element(
      matches, {}, [](const Order& order) { return order.field("ScheduledProcedureStepID"); });
  return {first, config::Outcome::go_on,
          remembered ? "matched an order that was on the worklist earlier" : "matched an order"};
}

}  // namespace segsurf::server

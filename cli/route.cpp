#include <fmt/format.h>

#include <algorithm>

#include "cli/failure.h"
#include "cli/inputs.h"
#include "pipeline/base/text.h"
#include "server/services/intake/access.h"
#include "server/services/routing/order_lookup.h"
#include "server/services/routing/rules.h"

namespace segsurf::cli {
namespace {

server::OrderLookup ask_for_order(const config::Config& config, DcmItem& header) {
  server::OrderSources sources;
  try {
    dicom::WorklistAnswers answers = server::ask_worklist(config, server::order_keys(header), {});
    sources = {std::move(answers.orders), std::move(answers.fault)};
  } catch (const dicom::NetworkError& error) {
    sources.outage = error.what();
  }
  server::OrderLookup lookup = server::choose_order(config.worklist.value(), header, sources);
  constexpr std::array kOutcomes{"go on", "wait", "be held"};
  fmt::print("Worklist: {}. The job would {}{}.\n", printable(lookup.finding),
             kOutcomes.at(static_cast<std::size_t>(lookup.outcome)),
             lookup.order ? "" : " (orders that the node remembers are not looked at here)");
  return lookup;
}

void print_plan(const server::Plan& plan, const dicom::Source& source) {
  std::vector<std::string> labels;
  for (const Segment& segment : source.segmentation.segments) {
    if (std::ranges::count(plan.segments, segment.number) > 0)
      labels.push_back(in_quotes(segment.label));
  }
  fmt::print(
      "  segments: {}\n  profile: {}\n  send to: {}\n",
      labels.empty() ? "all" : fmt::to_string(fmt::join(labels, ", ")), plan.profile_name,
      plan.destinations.empty() ? "nowhere" : fmt::to_string(fmt::join(plan.destinations, ", ")));
  if (plan.review) fmt::print("  held for review\n");
  if (plan.priority != 0) fmt::print("  priority: {}\n", plan.priority);
  if (!plan.series_description.empty())
    fmt::print("  series description: {}\n", plan.series_description);
}

}  // namespace

int route(const RouteArguments& arguments) {
  const config::Config config = load_config(arguments.config);
  if (!config::is_address_range(arguments.address))
    throw config::ConfigError("--address: expected an IP address, not " +
                              in_quotes(arguments.address));
  const dicom::Source source = reading(arguments.file, [&] {
    dicom::DicomFile file(arguments.file);
    return dicom::describe_source(file);
  });
  const bool is_over_http = !arguments.user.empty() ||
                            arguments.calling_ae == server::kConsoleTitle ||
                            arguments.calling_ae == server::kDicomwebTitle;
  server::Facts facts{source,
                      {arguments.calling_ae,
                       arguments.called_ae.empty() ? config.node.ae_title : arguments.called_ae,
                       arguments.address, is_over_http, arguments.user}};
  if (!arguments.calling_ae.empty() && !is_over_http &&
      server::access_for(config, facts.origin) != server::Access::all)
    fmt::print("The node would reject this sender.\n");
  if (!server::answers_to(config, facts.origin.called_ae))
    fmt::print("The node would reject this called AE title.\n");
  if (config.worklist) facts.order = ask_for_order(config, *source.header).order;
  const auto verdicts = server::apply_rules(config, facts);
  for (const server::RuleVerdict& verdict : verdicts) {
    fmt::print(
        "{}: {}\n",
        config.rules.empty() ? "There are no rules, so the default" : in_quotes(verdict.rule),
        verdict.plan ? "matches" : "does not match");
    for (const std::string& miss : verdict.misses) fmt::print("  {}\n", printable(miss));
    if (verdict.plan) print_plan(*verdict.plan, source);
    if (verdict.obstacle) fmt::print("  The job would be held: {}\n", describe(verdict.obstacle));
  }
  if (server::merge_plans(verdicts).empty())
    fmt::print("No rule matches, so the job would be kept as skipped.\n");
  return kDone;
}

}  // namespace segsurf::cli

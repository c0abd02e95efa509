#pragma once

#include "config/config.h"
#include "dicom/input/source.h"
#include "server/jobs/job.h"

namespace segsurf::server {

/// What rules can look at.
struct Facts {
  const dicom::Source& source;
  Origin origin;
  std::optional<dicom::Order> order;
};

struct RuleVerdict {
  std::string rule;
  /// If it matches.
  std::optional<Plan> plan;
  /// Why it does not. These quote the object's values, so they are not for logs.
  std::vector<std::string> misses;
  /// It matches, but cannot be carried out in full.
  Reason obstacle;
};

/// A verdict for each rule. With no rules, there is one that takes everything.
std::vector<RuleVerdict> apply_rules(const config::Config& config, const Facts& facts);

/// Whether a rule asks for a review, whatever the worklist may say.
bool is_reviewed_with_any_order(const config::Config& config, const Facts& facts);

/// The plans of the rules that match. Those that would make the same result are joined.
std::vector<Plan> merge_plans(std::span<const RuleVerdict> verdicts);

}  // namespace segsurf::server

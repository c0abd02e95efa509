#include "server/base/metrics.h"

#include <fmt/format.h>

#include "pipeline/base/text.h"

namespace segsurf::server {

std::string metric_label(std::string_view key, std::string_view value) {
  std::string label = fmt::format("{}=\"", key);
  for (const char c : printable(value)) {
    if (c == '"' || c == '\\') label += '\\';
    label += c;
  }
  return label + '"';
}

std::string metric_text(const MetricFamily& family, const std::map<std::string, double>& samples) {
  std::string text = fmt::format("# HELP segsurf_{0} {1}\n# TYPE segsurf_{0} {2}\n", family.name,
                                 family.help, family.type);
  for (const auto& [labels, value] : samples)
    text += fmt::format("segsurf_{}{} {}\n", family.name, labels.empty() ? "" : "{" + labels + "}",
                        value);
  return text;
}

void Metrics::count_association(std::string_view outcome) {
  const std::scoped_lock lock(mutex_);
  ++associations_[metric_label("outcome", outcome)];
}

void Metrics::count_object(std::string_view outcome) {
  const std::scoped_lock lock(mutex_);
  ++objects_[metric_label("outcome", outcome)];
}

void Metrics::count_delivery(const std::string& destination, std::string_view outcome) {
  const std::scoped_lock lock(mutex_);
  ++deliveries_[metric_label("destination", destination) + "," + metric_label("outcome", outcome)];
}

void Metrics::count_notices(const std::string& webhook, std::string_view outcome,
                            std::int64_t count) {
  const std::scoped_lock lock(mutex_);
  notices_[metric_label("webhook", webhook) + "," + metric_label("outcome", outcome)] +=
      static_cast<double>(count);
}

void Metrics::count_withdrawal(const std::string& destination, std::string_view outcome) {
  const std::scoped_lock lock(mutex_);
  ++withdrawals_[metric_label("destination", destination) + "," + metric_label("outcome", outcome)];
}

void Metrics::time_stages(const std::array<double, kStageNames.size()>& seconds) {
  const std::scoped_lock lock(mutex_);
  ++conversions_;
  for (std::size_t i = 0; i < seconds.size(); ++i) stage_seconds_.at(i) += seconds.at(i);
}

std::string Metrics::text() const {
  const std::scoped_lock lock(mutex_);
  std::string text =
      metric_text({"associations_total", "counter", "Connections that peers opened, by outcome."},
                  associations_) +
      metric_text({"received_total", "counter", "Objects that peers sent, by outcome."}, objects_) +
      metric_text({"deliveries_total", "counter", "Tries to deliver, by destination and outcome."},
                  deliveries_) +
      metric_text({"withdrawals_total", "counter", "What came of rejection notes, by destination."},
                  withdrawals_) +
      metric_text({"notices_total", "counter", "What came of notices, by webhook."}, notices_) +
      metric_text({"stage_seconds", "summary", "Time in each stage of finished conversions."}, {});
  for (std::size_t i = 0; i < kStageNames.size(); ++i) {
    text += fmt::format(
        "segsurf_stage_seconds_sum{{{0}}} {1}\nsegsurf_stage_seconds_count{{{0}}} {2}\n",
        metric_label("stage", kStageNames.at(i)), stage_seconds_.at(i), conversions_);
  }
  return text;
}

}  // namespace segsurf::server

#pragma once

#include <atomic>
#include <map>
#include <mutex>
#include <string>

#include "pipeline/base/stage_clock.h"

namespace segsurf::server {

/// Counts since this process started. Threads may share it.
class Metrics {
 public:
  void count_association(std::string_view outcome);
  void count_object(std::string_view outcome);
  void count_delivery(const std::string& destination, std::string_view outcome);
  void count_notices(const std::string& webhook, std::string_view outcome, std::int64_t count = 1);
  void count_withdrawal(const std::string& destination, std::string_view outcome);
  void time_stages(const std::array<double, kStageNames.size()>& seconds);
  void set_memory_budget(std::uint64_t bytes) { memory_budget_ = bytes; }
  std::uint64_t memory_budget() const { return memory_budget_; }

  /// In Prometheus's text format.
  std::string text() const;

 private:
  mutable std::mutex mutex_;
  /// By label set.
  std::map<std::string, double> associations_;
  std::map<std::string, double> objects_;
  std::map<std::string, double> deliveries_;
  std::map<std::string, double> notices_;
  std::map<std::string, double> withdrawals_;
  std::array<double, kStageNames.size()> stage_seconds_{};
  double conversions_ = 0;
  std::atomic<std::uint64_t> memory_budget_ = 0;
};

/// As in `key="value"`, escaped.
std::string metric_label(std::string_view key, std::string_view value);

struct MetricFamily {
  std::string_view name;  ///< After "segsurf_".
  std::string_view type;
  std::string_view help;
};

/// `samples` is by label set, which may be empty.
std::string metric_text(const MetricFamily& family, const std::map<std::string, double>& samples);

}  // namespace segsurf::server

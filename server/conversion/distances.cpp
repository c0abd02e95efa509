#include "server/conversion/distances.h"

#include <fmt/format.h>

#include <set>

#include "config/patterns.h"
#include "pipeline/base/text.h"

namespace segsurf::server {
namespace {

std::vector<std::size_t> labels_that_fit(const std::string& pattern,
                                         std::span<const std::string> labels) {
  std::vector<std::size_t> places;
  for (std::size_t i = 0; i < labels.size(); ++i) {
    if (config::fits_wildcards(pattern, labels[i])) places.push_back(i);
  }
  return places;
}

}  // namespace

decltype(outputs::Background::choose_pairs) pairs_that_fit(
    std::vector<std::array<std::string, 2>> patterns) {
  return [patterns = std::move(patterns)](std::span<const std::string> labels,
                                          std::vector<std::string>& misses) {
    std::vector<outputs::SegmentPair> pairs;
    std::set<std::pair<std::size_t, std::size_t>> known;
    for (const auto& [from, to] : patterns) {
      const std::vector<std::size_t> seconds = labels_that_fit(to, labels);
      bool fits_any = false;
      for (const std::size_t first : labels_that_fit(from, labels)) {
        for (const std::size_t second : seconds) {
          if (first == second) continue;
          fits_any = true;
          if (!known.insert(std::minmax(first, second)).second) continue;
          if (pairs.size() == kMostDistances) {
            misses.push_back(fmt::format("only the first {} distances are given", kMostDistances));
            return pairs;
          }
          pairs.push_back({first, second});
        }
      }
      if (!fits_any) {
        misses.push_back(fmt::format("no distance from {} to {}: no two segments have such labels",
                                     in_quotes(from), in_quotes(to)));
      }
    }
    return pairs;
  };
}

}  // namespace segsurf::server

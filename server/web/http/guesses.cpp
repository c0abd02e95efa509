#include "server/web/http/guesses.h"

#include <algorithm>

#include "dicom/core/sha256.h"

namespace segsurf::server {
namespace {

using namespace std::chrono_literals;

constexpr int kFreeForPair = 5;
constexpr int kFreeForOne = 20;
constexpr auto kLongestWait = 900s;
constexpr auto kMemory = 1h;
constexpr std::size_t kMostCounts = 100'000;

/// Short, however long the name.
std::string key_for(const std::string& name, const std::string& address) {
  return dicom::Sha256().add_field(name).add_field(address).hex();
}

}  // namespace

std::chrono::seconds Guesses::wait_at(const std::string& key, int allowed, Time now) const {
  const auto found = counts_.find(key);
  if (found == counts_.end() || found->second.wrong < allowed) return 0s;
  const auto wait = std::min(kLongestWait, 2s * (1 << std::min(found->second.wrong - allowed, 10)));
  return std::max(0s, std::chrono::ceil<std::chrono::seconds>(found->second.last + wait - now));
}

std::chrono::seconds Guesses::wait_for(const Guesser& guesser, bool has_signed_in_before,
                                       Time now) const {
  const auto own = wait_at(key_for(guesser.name, guesser.address), kFreeForPair, now);
  if (has_signed_in_before) return own;
  return std::max({own, wait_at(key_for("", guesser.address), kFreeForOne, now),
                   wait_at(key_for(guesser.name, ""), kFreeForOne, now)});
}

void Guesses::count_wrong(const Guesser& guesser, const std::string& digest, Time now) {
  std::erase_if(counts_, [now](const auto& each) { return now - each.second.last > kMemory; });
  const std::string own = key_for(guesser.name, guesser.address);
  if (counts_.contains(own) && counts_.at(own).last_digest == digest) return;
  for (const std::string& key : {own, key_for("", guesser.address), key_for(guesser.name, "")}) {
    if (counts_.size() >= kMostCounts && !counts_.contains(key)) {
      counts_.erase(std::ranges::min_element(counts_, {},
                                             [](const auto& each) { return each.second.wrong; }));
    }
    Count& count = counts_[key];
    count = {count.wrong + 1, now, digest};
  }
}

}  // namespace segsurf::server

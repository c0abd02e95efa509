#include "server/web/http/audit_trail.h"

#include "dicom/core/sha256.h"

namespace segsurf::server {

void AuditTrail::record_if_news(AuditEntry entry, const std::string& detail) {
  constexpr std::chrono::minutes kMemory(10);
  constexpr std::size_t kMostRemembered = 100'000;
  const auto key_for = [&entry](const std::string& what) {
    dicom::Sha256 digest;
    for (const std::string& field : {entry.user, entry.address, entry.action, entry.outcome, what})
      digest.add_field(field);
    return digest.hex();
  };
  // It is held while the entry is written, so that nobody is shown what is not yet on record.
  const std::scoped_lock lock(mutex_);
  const Clock::time_point now = Clock::now();
  std::vector<std::string> news;
  const auto is_old = [&](const std::string& what) {
    const auto found = recorded_.find(key_for(what));
    if (found != recorded_.end() && now - found->second < kMemory) return true;
    news.push_back(key_for(what));
    return false;
  };
  if (entry.jobs.empty()) is_old(detail);
  std::erase_if(entry.jobs, [&](std::int64_t job) { return is_old("job " + std::to_string(job)); });
  if (news.empty()) return;
  add_audit(queue_, entry);
  if (recorded_.size() > kMostRemembered) recorded_.clear();
  for (const std::string& key : news) recorded_[key] = now;
}

}  // namespace segsurf::server

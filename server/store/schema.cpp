#include "server/store/schema.h"

#include <fmt/format.h>

#include <array>

#include "pipeline/base/text.h"
#include "server/store/format_1.h"
#include "server/store/format_2.h"
#include "server/store/format_3.h"
#include "server/store/format_4.h"
#include "server/store/format_5.h"
#include "server/store/keys.h"
#include "server/store/own_outputs.h"
#include "server/store/records.h"
#include "server/store/retention.h"

namespace segsurf::server {
namespace {

/// Entry n turns format n into format n + 1. Statements end at ";" and a line break.
constexpr std::array kMigrations{kFormat1, kFormat2, kFormat3, kFormat4, kFormat5};

void run_script(Transaction& transaction, std::string_view script) {
  while (!script.empty()) {
    const std::size_t end = std::min(script.find(";\n"), script.size());
    transaction.run(std::string(script.substr(0, end)));
    script.remove_prefix(std::min(end + 2, script.size()));
  }
}

/// Before format 5 an entry named its job only in words, as in "approve job 8" or "made job 9".
void link_audit_to_jobs(Transaction& transaction) {
  for (const Row& row : transaction.run("SELECT id, action || ' ' || outcome FROM audit")) {
    const std::vector<std::string_view> words = split_words(row.at(1));
    for (std::size_t i = 1; i < words.size(); ++i) {
      if (words[i - 1] != "job") continue;
      transaction.post("INSERT INTO audit_jobs VALUES ($1, $2) ON CONFLICT DO NOTHING",
                       {to_int(row.at(0)), to_int(std::string(words[i]))});
    }
  }
}

/// What format 5 keeps of each job, and what its retention would have deleted.
void complete_format_5(Transaction& transaction) {
  for (std::int64_t after = 0;;) {
    std::vector<Job> jobs =
        load_jobs(transaction, "jobs.id > $1 ORDER BY jobs.id LIMIT 500", {after});
    if (jobs.empty()) break;
    std::map<std::int64_t, std::vector<Delivery>> deliveries;
    for (Delivery& delivery :
         load_deliveries(transaction, "job_id > $1 AND job_id <= $2", {after, jobs.back().id}))
      deliveries[delivery.job].push_back(std::move(delivery));
    after = jobs.back().id;
    for (Job& job : jobs) {
      add_keys(transaction, job.input);
      add_order_key(transaction, job);
      for (const Delivery& delivery : deliveries[job.id]) {
        std::set<std::string> uids(delivery.instances.begin(), delivery.instances.end());
        for (const Copy& copy : delivery.copies) uids.insert(copy.uid);
        uids.erase(job.result.uid);
        record_own_outputs(transaction, job.result.uid, {uids.begin(), uids.end()});
      }
      if (job.purged) erase_texts(transaction, {job, deliveries[job.id]});
    }
  }
  link_audit_to_jobs(transaction);
}

/// A migration stores facts. What follows from them is for today's rules to say.
void touch_families_with_holds(Transaction& transaction) {
  for (const Row& row :
       transaction.run("SELECT DISTINCT sop_instance FROM jobs JOIN inputs ON inputs.id = input_id "
                       "LEFT JOIN results ON uid = result_uid WHERE inputs.state IN ('superseded', "
                       "'other_patient') OR results.state IN ('in_review', 'rejected') OR "
                       "results.superseded_by <> 0 OR corrected_by <> 0"))
    transaction.touch(row.at(0));
}

}  // namespace

void migrate(Transaction& transaction) {
  transaction.run("CREATE TABLE IF NOT EXISTS schema_version (version INTEGER NOT NULL)");
  const std::int64_t found =
      to_int(transaction.run("SELECT max(version) FROM schema_version").at(0).at(0));
  if (found > std::ssize(kMigrations)) {
    throw NewerSchema(fmt::format(
        "the queue has format {}, but this program knows only up to {}; use a later segsurf", found,
        kMigrations.size()));
  }
  if (found == std::ssize(kMigrations)) return;
  for (std::int64_t version = found; version < std::ssize(kMigrations); ++version)
    run_script(transaction, kMigrations.at(version));
  // These use today's code, so they come when the tables have today's form.
  if (found < 5) complete_format_5(transaction);
  touch_families_with_holds(transaction);
  transaction.run("DELETE FROM schema_version");
  transaction.run("INSERT INTO schema_version VALUES ($1)", {std::ssize(kMigrations)});
}

}  // namespace segsurf::server

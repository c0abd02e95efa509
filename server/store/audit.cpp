#include "server/store/audit.h"

#include <fmt/chrono.h>

#include <algorithm>

#include "pipeline/base/text.h"
#include "server/jobs/job_json.h"
#include "server/store/keys.h"
#include "server/store/records.h"
#include "server/store/search.h"

namespace segsurf::server {
namespace {

void link_jobs(Transaction& transaction, std::int64_t entry,
               const std::vector<std::int64_t>& jobs) {
  for (const std::int64_t job : jobs)
    transaction.post("INSERT INTO audit_jobs VALUES ($1, $2) ON CONFLICT DO NOTHING", {entry, job});
}

/// A spreadsheet would run a cell that begins like a formula, so such a cell gets an apostrophe.
std::string csv_cell(std::string_view text) {
  const std::size_t first = text.find_first_not_of(' ');
  const bool is_formula = first != std::string_view::npos && first == text.find_first_of("=+-@");
  std::string cell = is_formula ? "\"'" : "\"";
  for (const char c : text) cell.append(c == '"' ? 2 : 1, c);
  return cell + '"';
}

}  // namespace

std::int64_t add_audit(Queue& queue, const AuditEntry& entry) {
  Transaction transaction(queue, Transaction::Kind::add);
  const std::int64_t id =
      select_ids(transaction,
                 "INSERT INTO audit (happened_at, person, address, action, outcome) "
                 "VALUES ({now}, $1, $2, $3, $4) RETURNING id",
                 {entry.user, entry.address, entry.action, entry.outcome})
          .at(0);
  link_jobs(transaction, id, entry.jobs);
  transaction.commit();
  return id;
}

void finish_audit(Queue& queue, const AuditEntry& entry) {
  Transaction transaction(queue, Transaction::Kind::add);
  transaction.post("UPDATE audit SET outcome = $2 WHERE id = $1", {entry.id, entry.outcome});
  link_jobs(transaction, entry.id, entry.jobs);
  transaction.commit();
}

void set_period(AuditFilter& filter, const std::array<std::string, 2>& ends,
                std::optional<int> zone_minutes) {
  const auto read = [&](std::string text, std::time_t Period::*end) {
    std::ranges::replace(text, 'T', ' ');
    const std::optional<Period> period = read_period(text);
    if (!period) {
      throw config::ConfigError(
          "expected a time such as 2026-01, 2026-01-31 or '2026-01-31 09:30', not " +
          in_quotes(text));
    }
    if (zone_minutes) return static_cast<double>((*period).*end) - 60.0 * *zone_minutes;
    std::tm local = fmt::gmtime((*period).*end);
    local.tm_isdst = -1;
    return static_cast<double>(std::mktime(&local));
  };
  if (!ends[0].empty()) filter.from = read(ends[0], &Period::start);
  if (!ends[1].empty()) filter.until = read(ends[1], &Period::end);
}

std::vector<AuditEntry> list_audit(Queue& queue, const AuditFilter& filter) {
  std::vector<Value> parameters{filter.before, filter.limit, filter.from, filter.until,
                                filter.user};
  std::string sql =
      "SELECT id, happened_at, person, address, action, outcome FROM audit WHERE id < $1 AND "
      "happened_at >= $3 AND happened_at < $4 AND ($5 = '' OR person = $5)";
  if (!filter.patient_id.empty()) {
    sql +=
        " AND id IN (SELECT audit_id FROM input_keys JOIN jobs USING (input_id) "
        "JOIN audit_jobs ON job_id = jobs.id WHERE digest = $6)";
    parameters.emplace_back(digest_of(Key::patient, filter.patient_id));
  }
  Transaction transaction(queue, Transaction::Kind::read);
  std::vector<AuditEntry> entries;
  for (const Row& row : transaction.run(sql + " ORDER BY id DESC LIMIT $2", parameters)) {
    AuditEntry& entry = entries.emplace_back(
        AuditEntry{to_int(row[0]), to_real(row[1]), row[2], row[3], row[4], row[5]});
    for (const Row& job : transaction.run(
             "SELECT job_id, (SELECT subject FROM inputs WHERE id = (SELECT input_id FROM jobs "
             "WHERE id = job_id)) FROM audit_jobs WHERE audit_id = $1 ORDER BY job_id",
             {entry.id})) {
      entry.jobs.push_back(to_int(job[0]));
      Subject subject = decode_texts(job[1]);
      if (!subject["patient_id"].empty()) entry.patient_ids.insert(subject["patient_id"]);
    }
  }
  return entries;
}

void export_audit(Queue& queue, AuditFilter filter,
                  const std::function<void(std::string_view)>& write) {
  // The byte order mark tells a spreadsheet that it is UTF-8.
  write("\uFEFFid,time,user,address,action,outcome,jobs,patient_ids\r\n");
  filter.limit = 200;
  for (;;) {
    const std::vector<AuditEntry> entries = list_audit(queue, filter);
    if (entries.empty()) return;
    for (const AuditEntry& entry : entries) {
      write(fmt::format("{},{},{},{},{},{},{},{}\r\n", entry.id, iso_time(entry.time),
                        csv_cell(entry.user), csv_cell(entry.address), csv_cell(entry.action),
                        csv_cell(entry.outcome),
                        csv_cell(fmt::to_string(fmt::join(entry.jobs, " "))),
                        csv_cell(fmt::to_string(fmt::join(entry.patient_ids, " | ")))));
    }
    filter.before = entries.back().id;
  }
}

}  // namespace segsurf::server

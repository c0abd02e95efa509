#include "server/store/search.h"

#include <fmt/format.h>
#include <nlohmann/json.hpp>

#include <algorithm>
#include <ctime>

#include "pipeline/base/text.h"
#include "server/base/accents.h"
#include "server/store/keys.h"
#include "server/store/records.h"

namespace segsurf::server {
namespace {

std::string like_pattern(std::string_view word) {
  std::string pattern = "%";
  for (const char c : word) {
    if (c == '%' || c == '_' || c == '!') pattern += '!';
    pattern += c;
  }
  return pattern + "%";
}

bool is_number(std::string_view word) {
  return !word.empty() && word.find_first_not_of("0123456789") == std::string_view::npos;
}

class Conditions {
 public:
  explicit Conditions(std::vector<Value>& parameters) : parameters_(parameters) {}

  void require(const std::string& condition) { sql_ += " AND (" + condition + ")"; }
  const std::string& sql() const { return sql_; }

  template <class Given>
  std::string value(const Given& given) {
    parameters_.emplace_back(given);
    return fmt::format("${}", parameters_.size());
  }

  std::string has_key(Key kind, const std::string& text) {
    return "input_id IN (SELECT input_id FROM input_keys WHERE digest = " +
           value(digest_of(kind, text)) + ")";
  }

  /// UIDs are matched whole, since any short number occurs in most of them. Jobs whose files were
  /// deleted before format 3 have their accents still.
  std::string has_word(const std::string& word) {
    constexpr std::string_view kText = "search || lower(' ' || calling_ae || ' ' || reason_words)";
    std::string sql =
        fmt::format("{} IN (CAST(jobs.id AS TEXT), sop_instance, result_uid)", value(word));
    sql += fmt::format(" OR {} LIKE {} ESCAPE '!'", kText, value(like_pattern(word)));
    if (!is_ascii(word))
      sql += fmt::format(" OR {} LIKE {} ESCAPE '!'", kText,
                         value(like_pattern(without_accents(word))));
    if (word.find('.') != std::string::npos) sql += " OR " + has_key(Key::study, word);
    return sql;
  }

  std::string was_received_in(const Period& period, int zone_minutes) {
    const std::string start = value(static_cast<double>(period.start) - 60.0 * zone_minutes);
    const std::string end = value(static_cast<double>(period.end) - 60.0 * zone_minutes);
    return fmt::format("received_at >= {} AND received_at < {}", start, end);
  }

 private:
  std::vector<Value>& parameters_;
  std::string sql_;
};

void require_words(const JobFilter& filter, Conditions& conditions) {
  std::string lower = to_lower(filter.words);
  std::ranges::replace(lower, ',', ' ');  // As in a name that was copied from the list.
  const std::vector<std::string_view> words = split_words(lower);
  for (std::size_t i = 0; i < words.size(); ++i) {
    const std::string word(words[i]);
    const std::string next(i + 1 < words.size() ? words[i + 1] : "");
    const bool names_job = word == "job" && is_number(next);
    if (names_job || (word.starts_with('#') && is_number(word.substr(1)))) {
      // "Job 12" is also how the rule of a correction or a new run begins.
      conditions.require("CAST(jobs.id AS TEXT) = " +
                         conditions.value(names_job ? next : word.substr(1)));
      i += names_job ? 1 : 0;
    } else if (const auto moment = read_period(fmt::format("{} {}", word, next))) {
      conditions.require(conditions.was_received_in(*moment, filter.zone_minutes));
      ++i;
    } else if (const auto days = read_period(word)) {
      const std::string is_received = conditions.was_received_in(*days, filter.zone_minutes);
      conditions.require(fmt::format("({}) OR {}", is_received, conditions.has_word(word)));
    } else {
      conditions.require(conditions.has_word(word));
    }
  }
}

}  // namespace

std::optional<Period> read_period(const std::string& text) {
  using Unit = std::pair<const char*, int std::tm::*>;
  for (const auto& [format, unit] :
       {Unit{"%Y-%m", &std::tm::tm_mon}, Unit{"%Y-%m-%d", &std::tm::tm_mday},
        Unit{"%Y-%m-%d %H:%M", &std::tm::tm_min}, Unit{"%Y-%m-%d %H:%M:%S", &std::tm::tm_sec}}) {
    std::tm time{.tm_mday = 1};
    if (text.find('-') != 4 || strptime(text.c_str(), format, &time) != text.c_str() + text.size())
      continue;
    const std::time_t start = timegm(&time);
    ++(time.*unit);
    return Period{start, timegm(&time)};
  }
  return {};
}

std::string search_text(const Subject& subject, const Plan& plan) {
  std::string text = plan.rule + " " + plan.profile_name;
  for (const auto& [name, value] : subject) {
    if (name != "study_uid" && !name.starts_with("order_"))
      text += " " + (name == "segments" && !plan.labels.empty() ? plan.labels : value);
    if (name == "study_date" && value.size() == 8 && is_number(value))
      text += fmt::format(" {}-{}-{}", value.substr(0, 4), value.substr(4, 2), value.substr(6));
  }
  return without_accents(to_lower(text));
}

std::string search_text(const Reason& reason) {
  // As ASCII it fits a database of any encoding.
  std::string words = to_lower_ascii(describe(reason));
  std::erase_if(words, [](unsigned char c) { return c < ' ' || c > '~'; });
  return words;
}

std::string labels_in_report(const std::string& report) {
  constexpr std::size_t kMostBytes = 1000;
  std::vector<std::string> labels;
  for (const auto& segment : nlohmann::json::parse(report).value("segments", nlohmann::json()))
    labels.push_back(segment.at("label"));
  return printable(first_bytes(fmt::to_string(fmt::join(labels, ", ")), kMostBytes));
}

std::string filter_conditions(const JobFilter& filter, std::vector<Value>& parameters) {
  Conditions conditions(parameters);
  if (filter.state) conditions.require("jobs.state = " + conditions.value(name_of(*filter.state)));
  if (filter.only_flagged) conditions.require("flag <> ''");
  if (filter.only_without_result) conditions.require(R"(flag <> '' AND flag LIKE '["no_result"%')");
  if (filter.only_awaiting_review)
    conditions.require(R"(jobs.state = 'held' AND reason LIKE '["awaits_review"%')");
  if (!filter.study_uid.empty())
    conditions.require(conditions.has_key(Key::study, filter.study_uid));
  if (!filter.accession_number.empty())
    conditions.require(conditions.has_key(Key::accession, filter.accession_number));
  require_words(filter, conditions);
  return conditions.sql();
}

std::vector<Input> find_unindexed_inputs(Queue& queue, std::int64_t after) {
  std::vector<Input> inputs;
  for (const Row& row : Transaction(queue, Transaction::Kind::read)
                            .run("SELECT id, file FROM inputs WHERE id > $1 AND subject <> '' AND "
                                 "subject NOT LIKE '%\"study_uid\":%' ORDER BY id LIMIT 100",
                                 {after}))
    inputs.push_back({.file = row[1], .id = to_int(row[0])});
  return inputs;
}

void index_input(Queue& queue, std::int64_t id, const std::string& study_uid) {
  Transaction transaction(queue, Transaction::Kind::lazy);
  for (Job& job : load_jobs(transaction, "input_id = $1 AND purged + 0 = 0", {id})) {
    job.input.subject["study_uid"] = study_uid;
    transaction.post("UPDATE inputs SET subject = $2 WHERE id = $1",
                     {id, encode_texts(job.input.subject)});
    add_keys(transaction, job.input);
    transaction.post("UPDATE jobs SET search = $2 WHERE id = $1",
                     {job.id, search_text(job.input.subject, job.plan)});
  }
  transaction.commit();
}

}  // namespace segsurf::server

#include "server/store/records.h"

#include <fmt/format.h>

#include <algorithm>
#include <nlohmann/json.hpp>

#include "pipeline/base/text.h"

namespace segsurf::server {
namespace {

using Json = nlohmann::json;

template <class Enum, std::size_t kCount>
Enum from_name(const std::array<std::string_view, kCount>& names, const std::string& name) {
  const auto found = std::ranges::find(names, name);
  if (found == names.end()) throw DatabaseError("the queue holds an unknown state");
  return static_cast<Enum>(found - names.begin());
}

std::string dump(const Json& json) {
  return json.dump(-1, ' ', false, Json::error_handler_t::replace);
}

Json codes_json(const std::vector<Code>& codes) {
  Json list = Json::array();
  for (const Code& code : codes)
    list.push_back(Json::array({code.value, code.scheme, code.meaning}));
  return list;
}

std::vector<Code> codes_from(const Json& list) {
  std::vector<Code> codes;
  for (const Json& code : list) codes.push_back({code.at(0), code.at(1), code.at(2)});
  return codes;
}

Json order_json(const dicom::Order& order) {
  return {{"fields", order.fields},
          {"procedure_codes", codes_json(order.procedure_codes)},
          {"protocol_codes", codes_json(order.protocol_codes)}};
}

dicom::Order order_from(const Json& json) {
  return {json.at("fields"), codes_from(json.at("procedure_codes")),
          codes_from(json.at("protocol_codes"))};
}

using TextMap = std::map<std::string, std::string>;

Reason decode_reason(const std::string& text) {
  if (text.empty()) return {};
  const auto parts = Json::parse(printable(text)).get<std::vector<std::string>>();
  const std::optional<Why> code = find_reason_code(parts.at(0));
  if (!code) throw DatabaseError("the queue holds an unknown reason");
  return {*code, {parts.begin() + 2, parts.end()}, parts.at(1)};
}

std::vector<Copy> decode_copies(const std::string& text) {
  std::vector<Copy> copies;
  if (text.empty()) return copies;
  for (const Json& copy : Json::parse(text))
    copies.push_back({copy.at(0), copy.at(1), copy.at(2), copy.at(3), copy.at(4)});
  return copies;
}

/// Hands out a row's cells from left to right.
class Cells {
 public:
  explicit Cells(const Row& row) : row_(row) {}
  const std::string& text() { return row_.at(next_++); }
  std::int64_t id() { return to_int(text()); }
  int count() { return static_cast<int>(id()); }
  bool flag() { return id() != 0; }
  double real() { return to_real(text()); }
  Reason reason() { return decode_reason(text()); }

 private:
  const Row& row_;
  std::size_t next_ = 0;
};

Result read_result(Cells& cells) {
  return {.uid = cells.text(),
          .file = cells.text(),
          .state = from_name<ResultState>(kResultStateNames, cells.text()),
          .superseded_by = cells.id(),
          .corrected_by = cells.id(),
          .was_rejected = cells.flag(),
          .review_cause = cells.text(),
          .fingerprints = {cells.text(), decode_uids(cells.text())}};
}

constexpr std::string_view kSelectJobs =
    "SELECT jobs.id, jobs.state, step, reason, flag, received_at, updated_at, "
    "{now} - waiting_since, calling_ae, called_ae, address, is_upload, sender_user, "
    "sop_class, sop_instance, "
    "hash, inputs.file, bytes, inputs.id, inputs.state, "
    "CASE WHEN purged = 0 THEN subject ELSE '' END, marks, needs_review, inputs.superseded_by, "
    "changes, content, was_other_patient, plan, "
    "result_uid, results.file, coalesce(results.state, 'free'), results.superseded_by, "
    "corrected_by, was_rejected, review_cause, frame, fingerprints, worklist, "
    "ignore_worklist, resend, "
    "approved_by, approved_at, lease, attempts, interruptions, alone, purged "
    "FROM jobs JOIN inputs ON inputs.id = input_id LEFT JOIN results ON uid = result_uid WHERE ";

Job read_job(const Row& row) {
  Cells cells(row);
  return {
      .id = cells.id(),
      .state = from_name<JobState>(kJobStateNames, cells.text()),
      .step = from_name<Step>(kStepNames, cells.text()),
      .reason = cells.reason(),
      .flag = cells.reason(),
      .received_at = cells.real(),
      .updated_at = cells.real(),
      .waited_seconds = cells.real(),
      .input = {.origin = {cells.text(), cells.text(), cells.text(), cells.flag(), cells.text()},
                .sop_class = cells.text(),
                .sop_instance = cells.text(),
                .hash = cells.text(),
                .file = cells.text(),
                .bytes = cells.id(),
                .id = cells.id(),
                .state = from_name<InputState>(kInputStateNames, cells.text()),
                .subject = decode_texts(cells.text()),
                .marks = decode_texts(cells.text()),
                .needs_review = cells.flag(),
                .superseded_by = cells.id(),
                .changes = cells.text(),
                .content = cells.text(),
                .was_other_patient = cells.flag()},
      .plan = decode_plan(cells.text()),
      .result = read_result(cells),
      .worklist = cells.text(),
      .ignore_worklist = cells.flag(),
      .resend = cells.flag(),
      .approved_by = cells.text(),
      .approved_at = cells.real(),
      .lease = cells.text(),
      .attempts = cells.count(),
      .interruptions = cells.count(),
      .alone = cells.flag(),
      .purged = cells.flag()};
}

constexpr std::string_view kSelectDeliveries =
    "SELECT id, job_id, (SELECT file FROM results WHERE uid = "
    "(SELECT result_uid FROM jobs WHERE jobs.id = job_id)), "
    "destination, state, reason, updated_at, {now}, not_before, lease, attempts, "
    "doubtful_attempts, unanswered_attempts, interruptions, crashes, missed_reports, arrived_at, "
    "address, instances, is_recalled, commitment, copies, unlisted_attempts, shared, "
    "is_being_made, stored_so_far, dismissed, standing, shown_standing, "
    // The last cell is the result's UID if that has any rejection notes.
    "(SELECT result_uid FROM withdrawals WHERE result_uid = "
    "(SELECT result_uid FROM jobs WHERE jobs.id = deliveries.job_id) LIMIT 1) FROM deliveries "
    "WHERE ";

Delivery read_delivery(const Row& row) {
  Cells cells(row);
  Delivery delivery{.id = cells.id(),
                    .job = cells.id(),
                    .result_file = cells.text(),
                    .destination = cells.text(),
                    .state = from_name<DeliveryState>(kDeliveryStateNames, cells.text()),
                    .reason = cells.reason(),
                    .updated_at = cells.real(),
                    .read_at = cells.real(),
                    .not_before = cells.real(),
                    .lease = cells.text(),
                    .attempts = cells.count(),
                    .doubtful_attempts = cells.count(),
                    .unanswered_attempts = cells.count(),
                    .interruptions = cells.count(),
                    .crashes = cells.count(),
                    .missed_reports = cells.count(),
                    .arrived_at = cells.real(),
                    .address = cells.text(),
                    .instances = decode_uids(cells.text()),
                    .is_recalled = cells.flag(),
                    .transaction = cells.text(),
                    .copies = decode_copies(cells.text()),
                    .unlisted_attempts = cells.count(),
                    .shared = decode_uids(cells.text())};
  delivery.is_being_made = cells.flag();
  delivery.stored_so_far = decode_uids(cells.text());
  delivery.dismissed = from_name<Task>(kTaskNames, cells.text());
  delivery.standing = from_name<Standing>(kStandingNames, cells.text());
  delivery.shown_standing = from_name<Standing>(kStandingNames, cells.text());
  return delivery;
}

constexpr std::string_view kSelectWithdrawals =
    "SELECT id, job_id, sop_instance, result_uid, destination, place, copies, uid, made_at, state, "
    "reason, updated_at, lease, attempts, doubtful_attempts, unanswered_attempts "
    "FROM withdrawals WHERE ";

Withdrawal read_withdrawal(const Row& row) {
  Cells cells(row);
  return {.id = cells.id(),
          .job = cells.id(),
          .sop_instance = cells.text(),
          .result_uid = cells.text(),
          .destination = cells.text(),
          .place = cells.text(),
          .copies = decode_copies(cells.text()),
          .uid = cells.text(),
          .made_at = cells.real(),
          .state = from_name<WithdrawalState>(kWithdrawalStateNames, cells.text()),
          .reason = cells.reason(),
          .updated_at = cells.real(),
          .lease = cells.text(),
          .attempts = cells.count(),
          .doubtful_attempts = cells.count(),
          .unanswered_attempts = cells.count()};
}

}  // namespace

std::vector<Job> load_jobs(Transaction& transaction, const std::string& condition,
                           const std::vector<Value>& parameters) {
  std::vector<Job> jobs;
  for (const Row& row : transaction.run(std::string(kSelectJobs) + condition, parameters))
    jobs.push_back(read_job(row));
  return jobs;
}

Job load_job(Transaction& transaction, std::int64_t id) {
  std::vector<Job> found = load_jobs(transaction, "jobs.id = $1", {id});
  if (found.empty()) throw NoSuchJob("there is no job " + std::to_string(id));
  return std::move(found.front());
}

std::vector<Delivery> load_deliveries(Transaction& transaction, const std::string& condition,
                                      const std::vector<Value>& parameters) {
  std::vector<Delivery> deliveries;
  for (const Row& row : transaction.run(std::string(kSelectDeliveries) + condition, parameters)) {
    Delivery& delivery = deliveries.emplace_back(read_delivery(row));
    if (!row.back().empty())
      delivery.withdrawals =
          load_withdrawals(transaction, "result_uid = $1 ORDER BY id + 0", {row.back()});
  }
  return deliveries;
}

std::vector<Withdrawal> load_withdrawals(Transaction& transaction, const std::string& condition,
                                         const std::vector<Value>& parameters) {
  std::vector<Withdrawal> notes;
  for (const Row& row : transaction.run(std::string(kSelectWithdrawals) + condition, parameters))
    notes.push_back(read_withdrawal(row));
  return notes;
}

JobView with_deliveries(Transaction& transaction, Job job) {
  JobView view{std::move(job)};
  // Only a job with a result has any.
  if (!view.job.result.uid.empty()) {
    view.deliveries =
        load_deliveries(transaction, "job_id = $1 ORDER BY destination", {view.job.id});
  }
  return view;
}

JobView load_view(Transaction& transaction, std::int64_t id) {
  return with_deliveries(transaction, load_job(transaction, id));
}

std::vector<std::int64_t> select_ids(Transaction& transaction, const std::string& sql,
                                     const std::vector<Value>& parameters) {
  std::vector<std::int64_t> ids;
  for (const Row& row : transaction.run(sql, parameters)) ids.push_back(to_int(row.at(0)));
  return ids;
}

std::optional<Result> load_result(Transaction& transaction, const std::string& uid) {
  const Rows rows = transaction.run(
      "SELECT uid, file, state, superseded_by, corrected_by, was_rejected, review_cause, frame, "
      "fingerprints FROM results WHERE uid = $1",
      {uid});
  if (rows.empty()) return {};
  Cells cells(rows.front());
  return read_result(cells);
}

std::string encode_reason(const Reason& reason) {
  if (!reason) return "";
  Json parts = Json::array({name_of(reason.code), reason.private_words});
  for (const std::string& parameter : reason.parameters) parts.push_back(parameter);
  // As ASCII it fits a database of any encoding, so that an outcome can always be recorded.
  return parts.dump(-1, ' ', true, Json::error_handler_t::replace);
}

std::string encode_uids(const std::vector<std::string>& uids) {
  return fmt::to_string(fmt::join(uids, " "));
}

std::vector<std::string> decode_uids(const std::string& text) {
  const std::vector<std::string_view> uids = split_words(text);
  return {uids.begin(), uids.end()};
}

std::string encode_plan(const Plan& plan) {
  Json json{{"rule", plan.rule},
            {"profile_name", plan.profile_name},
            {"profile", plan.profile},
            {"segments", plan.segments},
            {"series_description", plan.series_description},
            {"destinations", plan.destinations},
            {"priority", plan.priority},
            {"review", plan.review},
            {"follows", plan.follows},
            {"is_edit", plan.is_edit},
            {"inherits_review", plan.inherits_review}};
  if (plan.carried_from != 0) json["carried_from"] = plan.carried_from;
  if (!plan.labels.empty()) json["labels"] = plan.labels;
  if (!plan.distances.empty()) json["distances"] = plan.distances;
  if (plan.order) {
    json["order"] = order_json(*plan.order);
    json["order_found_at"] = plan.order_found_at;
  }
  return dump(json);
}

Plan decode_plan(const std::string& text) {
  if (text.empty()) return {};
  const Json json = Json::parse(text);
  Plan plan{json.at("rule"),     json.at("profile_name"),       json.at("profile"),
            json.at("segments"), json.at("series_description"), json.at("destinations"),
            json.at("priority")};
  if (json.contains("order")) plan.order = order_from(json.at("order"));
  plan.review = json.at("review");
  plan.follows = json.at("follows");
  plan.is_edit = json.at("is_edit");
  plan.carried_from = json.value("carried_from", std::int64_t{0});
  plan.order_found_at = json.value("order_found_at", 0.0);
  plan.labels = json.value("labels", "");
  if (json.contains("distances")) json.at("distances").get_to(plan.distances);
  plan.inherits_review = json.value("inherits_review", false);
  return plan;
}

std::string encode_texts(const TextMap& texts) {
  return texts.empty() ? "" : dump(texts);
}

TextMap decode_texts(const std::string& text) {
  return text.empty() ? TextMap() : Json::parse(text).get<TextMap>();
}

std::string encode_copies(const std::vector<Copy>& copies) {
  Json list = Json::array();
  for (const Copy& copy : copies)
    list.push_back(
        Json::array({copy.place, copy.sop_class, copy.series, copy.uid, copy.is_confirmed}));
  return copies.empty() ? "" : dump(list);
}

std::string encode_order(const dicom::Order& order) {
  return dump(order_json(order));
}

dicom::Order decode_order(const std::string& text) {
  return order_from(Json::parse(text));
}

}  // namespace segsurf::server

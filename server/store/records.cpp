#include "server/store/records.h"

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
  return plan;
}

Subject decode_subject(const std::string& text) {
  return text.empty() ? Subject() : Json::parse(text).get<Subject>();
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

 private:
  const Row& row_;
  std::size_t next_ = 0;
};

}  // namespace

const std::string& job_columns() {
  static const std::string columns =
      "id, state, step, reason, flag, received_at, updated_at, {now} - waiting_since, calling_ae, "
      "called_ae, address, "
      "sop_class, sop_instance, input_hash, input_file, input_bytes, plan, worklist, "
      "ignore_worklist, attempts, "
      "result_file, result_uid, purged, subject";
  return columns;
}

Job read_job(const Row& row) {
  Cells cells(row);
  return {.id = cells.id(),
          .state = from_name<JobState>(kJobStateNames, cells.text()),
          .step = from_name<Step>(kStepNames, cells.text()),
          .reason = cells.text(),
          .flag = cells.text(),
          .received_at = cells.real(),
          .updated_at = cells.real(),
          .waited_seconds = cells.real(),
          .input = {{cells.text(), cells.text(), cells.text()},
                    cells.text(),
                    cells.text(),
                    cells.text(),
                    cells.text(),
                    cells.id()},
          .plan = decode_plan(cells.text()),
          .worklist = cells.text(),
          .ignore_worklist = cells.flag(),
          .attempts = cells.count(),
          .result_file = cells.text(),
          .result_uid = cells.text(),
          .purged = cells.flag(),
          .subject = decode_subject(cells.text())};
}

const std::string& delivery_columns() {
  static const std::string columns =
      "id, job_id, destination, state, reason, updated_at, not_before, attempts, doubts";
  return columns;
}

Delivery read_delivery(const Row& row) {
  Cells cells(row);
  return {.id = cells.id(),
          .job = cells.id(),
          .destination = cells.text(),
          .state = from_name<DeliveryState>(kDeliveryStateNames, cells.text()),
          .reason = cells.text(),
          .updated_at = cells.real(),
          .not_before = cells.real(),
          .attempts = cells.count(),
          .doubts = cells.count()};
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
            {"is_edit", plan.is_edit}};
  if (plan.order) json["order"] = order_json(*plan.order);
  return dump(json);
}

std::string encode_subject(const Subject& subject) {
  return subject.empty() ? "" : dump(subject);
}

std::string search_text(const Subject& subject, const Plan& plan) {
  std::string text = plan.rule + " " + plan.profile_name;
  for (const auto& [name, value] : subject) text += " " + value;
  return to_lower(text);
}

std::string encode_order(const dicom::Order& order) {
  return dump(order_json(order));
}

dicom::Order decode_order(const std::string& text) {
  return order_from(Json::parse(text));
}

}  // namespace segsurf::server

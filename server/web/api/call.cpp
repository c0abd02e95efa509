#include "server/web/api/call.h"

#include <fmt/format.h>

#include "pipeline/base/text.h"

namespace segsurf::server {

using config::ConfigError;

std::int64_t Call::job_id() const {
  const std::string& id = path.at("id");
  if (std::to_string(to_int(id)) != id) throw NoSuchJob("there is no such job; expected a number");
  return to_int(id);
}

JobView Call::job_with_result() const {
  JobView view = show_job(services.queue(), job_id());
  if (view.job.purged)
    throw HttpError(410, fmt::format("retention has deleted the files of job {}", view.job.id));
  if (view.job.result.file.empty())
    throw NotAllowed(
        fmt::format("job {} has no surfaces; it is {}", view.job.id, name_of(view.job.state)));
  return view;
}

std::string Call::text(const std::string& name) const {
  const auto found = request.query.find(name);
  return found == request.query.end() ? "" : found->second;
}

std::int64_t Call::integer(const std::string& name, const config::Bounds& bounds,
                           std::optional<std::int64_t> otherwise) const {
  if (otherwise && text(name).empty()) return *otherwise;
  const double value = parse_number(text(name)).value_or(NAN);
  if (value != std::floor(value) || value < bounds.low || value > bounds.high)
    throw ConfigError(
        fmt::format("{}: expected a whole number from {} to {}", name, bounds.low, bounds.high));
  return static_cast<std::int64_t>(value);
}

std::vector<double> Call::numbers(const std::string& name, std::size_t count) const {
  const std::string list = text(name);
  std::vector<double> values;
  for (const std::string_view word : split(list, ','))
    values.push_back(parse_number(word).value_or(NAN));
  if ((count > 0 && values.size() != count) ||
      !std::ranges::all_of(values, [](double value) { return std::abs(value) < 1e9; }))
    throw ConfigError(fmt::format("{}: expected {}numbers between commas", name,
                                  count > 0 ? fmt::format("{} ", count) : ""));
  return values;
}

Json Call::read_object(std::initializer_list<std::string_view> keys) const {
  return read_json_body(request, keys);
}

Json read_json_body(const HttpRequest& request, std::initializer_list<std::string_view> keys) {
  constexpr std::uint64_t kMostBytes = 65536;
  std::string body;
  request.read_body(kMostBytes, [&body](std::string_view piece) { body += piece; });
  const std::string type = to_lower_ascii(request.header("content-type"));
  if (body.empty() && type.empty()) return Json::object();
  // A form on another site always sends a type, and cannot send this one.
  if (!type.starts_with("application/json"))
    throw HttpError(415, "expected Content-Type: application/json");
  if (body.empty()) return Json::object();
  // Copying a value recurses.
  const auto limit_depth = [](int depth, Json::parse_event_t /*event*/, const Json& /*value*/) {
    if (depth > 8) throw ConfigError("the body is nested too deeply");
    return true;
  };
  Json object = Json::parse(body, limit_depth, false);
  if (!object.is_object()) throw ConfigError("the body is not a JSON object");
  if (keys.size() == 0 && !object.empty()) throw ConfigError("this route takes no keys");
  require_json_keys(object, {keys.begin(), keys.size()});
  return object;
}

std::vector<std::string> Call::destinations(const Json& object,
                                            std::vector<std::string> otherwise) const {
  const Json& list = json_member(object, "destinations");
  if (list.is_null()) return otherwise;
  if (!list.is_array() ||
      !std::ranges::all_of(list, [](const Json& name) { return name.is_string(); }))
    throw ConfigError("destinations: expected a list of names");
  std::vector<std::string> names;
  for (const Json& entry : list) {
    const auto& name = entry.get_ref<const std::string&>();
    config::to_choice(name, config::keys_of(config->destinations), "destination");
    if (std::ranges::count(names, name) == 0) names.push_back(name);
  }
  if (names.empty() && !config->destinations.empty())
    throw ConfigError("choose at least one destination");
  return names;
}

HttpResponse json_response(const Json& json, int status) {
  return {status, json.dump(-1, ' ', false, Json::error_handler_t::replace) + "\n",
          "application/json"};
}

}  // namespace segsurf::server

#pragma once

#include <nlohmann/json.hpp>

#include "config/values.h"
#include "server/web/api/workbench.h"
#include "server/web/http/message.h"

namespace segsurf::server {

/// One request to the API, and what it may use.
/// \throw HttpError, config::ConfigError or NotAllowed from any member, if the request is at fault.
struct Call {
  using Json = nlohmann::ordered_json;

  const HttpRequest& request;
  Services& services;
  Workbench& workbench;
  std::stop_token stop;
  std::shared_ptr<const config::Config> config;
  /// 0 if the node does not receive.
  int dicom_port = 0;
  std::string user;
  /// What stood for {id} or {name} in the route.
  TextMap path;
  /// For the audit log: what a change came to.
  std::string outcome = "done";

  std::int64_t job_id() const;
  /// The job of the path, which must have a result that is still on disk.
  JobView job_with_result() const;

  /// A parameter of the query; empty if absent.
  std::string text(const std::string& name) const;
  /// Without `otherwise` it is required.
  std::int64_t integer(const std::string& name, const config::Bounds& bounds,
                       std::optional<std::int64_t> otherwise = {}) const;
  /// Numbers between commas. `count` 0 takes any number of them.
  std::vector<double> numbers(const std::string& name, std::size_t count) const;

  /// A JSON object with no other keys. No body counts as an empty one.
  Json read_object(std::initializer_list<std::string_view> keys) const;
  /// The member "destinations", each of which must be configured.
  std::vector<std::string> destinations(const Json& object,
                                        std::vector<std::string> otherwise) const;
};

HttpResponse json_response(const Call::Json& json, int status = 200);

/// \throw config::ConfigError, naming `what`, if the value is of another kind or out of bounds.
double json_number(const Call::Json& value, std::string_view what, const config::Bounds& bounds);
bool json_flag(const Call::Json& object, const std::string& key, bool otherwise);
/// Null if absent.
const Call::Json& json_member(const Call::Json& object, const std::string& key);

}  // namespace segsurf::server

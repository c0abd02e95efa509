#pragma once

#include <nlohmann/json.hpp>

#include "server/base/json_values.h"
#include "server/services/outputs/output_maker.h"
#include "server/web/api/workbench.h"
#include "server/web/http/sign_in.h"

namespace segsurf::server {

/// One request to the API, and what it may use.
/// \throw HttpError, config::ConfigError or NotAllowed from any member, if the request is at fault.
struct Call {
  const HttpRequest& request;
  Services& services;
  Workbench& workbench;
  OutputMaker& outputs;
  KeptImages& images;
  SignIn& sign_in;
  std::stop_token stop;
  std::shared_ptr<const config::Config> config;
  /// 0 if the node does not receive.
  int dicom_port = 0;
  Visitor visitor;
  /// What stood for {id} or {name} in the route.
  TextMap path;
  /// For the audit log: what a change came to.
  std::string outcome = "done";
  /// And the jobs that it has shown or made, besides that of the path.
  std::vector<std::int64_t> jobs;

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

/// For Call::read_object.
Json read_json_body(const HttpRequest& request, std::initializer_list<std::string_view> keys);
HttpResponse json_response(const Json& json, int status = 200);

}  // namespace segsurf::server

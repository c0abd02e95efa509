#include "server/web/api/console.h"

#include <fmt/format.h>

#include "pipeline/base/errors.h"
#include "pipeline/base/text.h"
#include "server/store/audit.h"
#include "server/web/api/assets.h"
#include "server/web/api/routes.h"
#include "server/web/http/guard.h"

namespace segsurf::server {
namespace {

struct Route {
  std::string_view method;
  std::string_view path;
  HttpResponse (*handler)(Call&);
  /// The least that may use it.
  config::UserRole role = config::UserRole::viewer;
  /// What the audit log calls it; empty if it is not recorded.
  std::string_view action;
};

constexpr auto kViewer = config::UserRole::viewer;
constexpr auto kReviewer = config::UserRole::reviewer;
constexpr auto kAdministrator = config::UserRole::administrator;

constexpr std::array kRoutes{
    Route{"GET", "/api/jobs", routes::list},
    Route{"POST", "/api/jobs", routes::upload, kReviewer, "upload"},
    Route{"GET", "/api/jobs/{id}", routes::show},
    Route{"POST", "/api/jobs/{id}/retry", routes::retry, kReviewer, "retry job"},
    Route{"POST", "/api/jobs/{id}/release", routes::release, kAdministrator, "release job"},
    Route{"POST", "/api/jobs/{id}/approve", routes::approve, kReviewer, "approve job"},
    Route{"POST", "/api/jobs/{id}/reject", routes::reject, kReviewer, "reject job"},
    Route{"POST", "/api/jobs/{id}/cancel", routes::cancel, kReviewer, "cancel job"},
    Route{"POST", "/api/jobs/{id}/restore", routes::restore, kReviewer, "restore job"},
    Route{"POST", "/api/jobs/{id}/dismiss", routes::dismiss, kReviewer, "dismiss the flag of job"},
    Route{"POST", "/api/jobs/{id}/rerun", routes::rerun, kReviewer, "rerun job"},
    Route{"GET", "/api/jobs/{id}/meshes", routes::meshes},
    Route{"GET", "/api/jobs/{id}/slice", routes::slice},
    Route{"GET", "/api/jobs/{id}/value", routes::value},
    Route{"GET", "/api/jobs/{id}/measure", routes::measure},
    Route{"POST", "/api/jobs/{id}/images", routes::images, kViewer, "fetch images for job"},
    Route{"GET", "/api/jobs/{id}/download/{format}", routes::download, kViewer, "download job"},
    Route{"POST", "/api/jobs/{id}/preview", routes::preview, kReviewer},
    Route{"POST", "/api/jobs/{id}/fit", routes::fit, kReviewer},
    Route{"POST", "/api/jobs/{id}/edits", routes::save_edit, kReviewer, "correct job"},
    Route{"POST", "/dicom-web/studies", routes::stow, kReviewer, "store by STOW-RS"},
    Route{"GET", "/api/status", routes::status},
    Route{"POST", "/api/destinations/{name}/test", routes::test_destination, kAdministrator,
          "test destination"},
    Route{"GET", "/api/audit", routes::audit, kAdministrator}};

/// What stands in a path for each name in braces. Nothing if it does not fit.
std::optional<TextMap> match_path(std::string_view pattern, std::string_view path) {
  const auto wanted = split(pattern, '/');
  const auto given = split(path, '/');
  if (wanted.size() != given.size()) return {};
  TextMap values;
  for (std::size_t i = 0; i < wanted.size(); ++i) {
    if (wanted[i].starts_with('{')) {
      values[std::string(wanted[i].substr(1, wanted[i].size() - 2))] = decode_percent(given[i]);
    } else if (wanted[i] != given[i]) {
      return {};
    }
  }
  return values;
}

std::optional<HttpResponse> find_asset(std::string_view path) {
  static const std::map<std::string_view, std::string> types{{".html", "text/html"},
                                                             {".js", "text/javascript"},
                                                             {".css", "text/css"},
                                                             {".svg", "image/svg+xml"},
                                                             {".yaml", "application/yaml"}};
  if (path == "/") path = "/index.html";
  // The second is where OrbitControls looks.
  if (path == "/api/openapi.yaml" || path == "/build/three.module.js")
    path.remove_prefix(path.rfind('/'));
  for (const auto& [name, bytes] : console_assets()) {
    if (path.starts_with('/') && path.substr(1) == name)
      return HttpResponse{200, std::string(bytes),
                          types.at(name.substr(name.rfind('.'))) + "; charset=utf-8"};
  }
  return {};
}

HttpResponse run_route(const Route& route, Call& call) {
  const auto fail = [&call](const HttpError& error) {
    HttpResponse response = error.response();
    // The text may quote what the user typed, which may name a patient.
    call.outcome = fmt::format("failed with status {}", response.status);
    return response;
  };
  try {
    if (call.visitor.role < route.role) {
      throw HttpError(
          403, fmt::format("this needs the role {}, and yours is {}", config::name_of(route.role),
                           config::name_of(call.visitor.role)));
    }
    return route.handler(call);
  } catch (const HttpError& error) {
    return fail(error);
  } catch (const config::ConfigError& error) {
    return fail({400, error.what()});
  } catch (const NoSuchJob& error) {
    return fail({404, error.what()});
  } catch (const NotAllowed& error) {
    return fail({409, error.what()});
  } catch (const InputRefused& error) {
    return fail({422, error.what()});
  } catch (const EditRefused& error) {
    Json json = Json::parse(fail({422, error.what()}).body);
    if (error.place_lps) json["place"] = vector_json(*error.place_lps);
    return json_response(json, 422);
  } catch (const MeshingFailed& error) {
    return fail({422, error.what()});
  } catch (const dicom::NetworkError& error) {
    return fail({502, error.what()});
  } catch (const DatabaseError& error) {
    return fail({503, error.what()});
  } catch (const std::exception& error) {
    return fail({500, error.what()});
  }
}

/// Only names that the node knows are recorded.
std::string describe_action(const Route& route, const Call& call) {
  std::string action(route.action);
  if (call.path.contains("id")) action += fmt::format(" {}", to_int(call.path.at("id")));
  for (const auto& [key, value] : call.path) {
    if (key == "name" && call.config->destinations.contains(value)) action += " " + value;
    if (key == "format" && outputs::find_format(value) != nullptr) action += " as " + value;
  }
  return action;
}

HttpResponse run_audited(const Route& route, Call& call) {
  AuditEntry entry{.user = call.visitor.name,
                   .address = call.request.address,
                   .action = describe_action(route, call)};
  try {
    entry.id = begin_audit(call.services.queue(), entry);
  } catch (const DatabaseError& error) {
    throw HttpError(503, error.what());
  }
  HttpResponse response = run_route(route, call);
  entry.outcome = printable(call.outcome);
  log(Level::info,
      fmt::format("console, {} at {}: {}: {}", entry.user.empty() ? "someone" : entry.user,
                  entry.address, entry.action, entry.outcome));
  try {
    finish_audit(call.services.queue(), entry);
  } catch (const DatabaseError& error) {
    log(Level::error, error.what());
  }
  return response;
}

}  // namespace

Console::Console(Services& services, ImageFetcher& fetcher, const std::stop_token& stop)
    : services_(services),
      stop_(stop),
      workbench_(std::make_unique<Workbench>(services, fetcher, stop)) {}

Console::~Console() = default;

HttpResponse Console::answer(const HttpRequest& request, int dicom_port) {
  Call call{request, services_, *workbench_, stop_, services_.config(), dicom_port};
  const config::Http& http = call.config->http;
  if (!http.console)
    throw HttpError(404, "the console is off; there are /healthz, /readyz and /metrics");
  check_site(http, request);
  call.visitor = sign_in_.identify(http, request);
  std::vector<std::string_view> methods;
  if (auto asset = find_asset(request.path)) {
    if (request.method == "GET") return *std::move(asset);
    methods.emplace_back("GET");
  }
  for (const Route& route : kRoutes) {
    auto values = match_path(route.path, request.path);
    if (!values) continue;
    methods.push_back(route.method);
    if (route.method != request.method) continue;
    call.path = *std::move(values);
    return route.action.empty() ? run_route(route, call) : run_audited(route, call);
  }
  if (methods.empty()) throw HttpError(404, "there is no such route; /api/openapi.yaml lists them");
  throw HttpError(405, fmt::format("expected {}", fmt::join(methods, " or ")),
                  {{"Allow", fmt::to_string(fmt::join(methods, ", "))}});
}

void Console::tidy() {
  workbench_->forget_unused();
}

}  // namespace segsurf::server

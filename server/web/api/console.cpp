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
  /// The least that may use it. Nothing for a way to sign in.
  std::optional<config::UserRole> role = config::UserRole::viewer;
  /// What the audit log calls it; empty if it is not recorded.
  std::string_view action;
  /// It only shows something, and a page repeats it, so it is recorded as AuditTrail does.
  bool is_look = false;
};

constexpr auto kSender = config::UserRole::sender;
constexpr auto kViewer = config::UserRole::viewer;
constexpr auto kReviewer = config::UserRole::reviewer;
constexpr auto kAdministrator = config::UserRole::administrator;

constexpr std::array kRoutes{
    Route{"GET", "/api/jobs", routes::list, kViewer, "list jobs", true},
    Route{"POST", "/api/jobs", routes::upload, kReviewer, "upload"},
    Route{"GET", "/api/jobs/{id}", routes::show, kViewer, "view job", true},
    Route{"POST", "/api/jobs/{id}/retry", routes::retry, kReviewer, "retry job"},
    Route{"POST", "/api/jobs/{id}/release", routes::release, kAdministrator, "release job"},
    Route{"POST", "/api/jobs/{id}/approve", routes::approve, kReviewer, "approve job"},
    Route{"POST", "/api/jobs/{id}/reject", routes::reject, kReviewer, "reject job"},
    Route{"POST", "/api/jobs/{id}/cancel", routes::cancel, kReviewer, "cancel job"},
    Route{"POST", "/api/jobs/{id}/restore", routes::restore, kReviewer, "restore job"},
    Route{"POST", "/api/jobs/{id}/dismiss", routes::dismiss, kReviewer, "dismiss the flag of job"},
    Route{"POST", "/api/jobs/{id}/rerun", routes::rerun, kReviewer, "rerun job"},
    Route{"GET", "/api/jobs/{id}/meshes", routes::meshes, kViewer, "view job", true},
    Route{"GET", "/api/jobs/{id}/slice", routes::slice, kViewer, "view job", true},
    Route{"GET", "/api/jobs/{id}/value", routes::value, kViewer, "view job", true},
    Route{"GET", "/api/jobs/{id}/measure", routes::measure, kViewer, "view job", true},
    Route{"POST", "/api/jobs/{id}/images", routes::images, kViewer, "fetch images for job", true},
    Route{"GET", "/api/jobs/{id}/download/{format}", routes::download, kViewer, "download job"},
    Route{"POST", "/api/jobs/{id}/preview", routes::preview, kReviewer, "view job", true},
    Route{"POST", "/api/jobs/{id}/edits", routes::save_edit, kReviewer, "correct job"},
    Route{"POST", "/dicom-web/studies", routes::stow, kSender, "store by STOW-RS"},
    Route{"GET", "/api/status", routes::status},
    Route{"POST", "/api/destinations/{name}/test", routes::test_destination, kAdministrator,
          "test destination"},
    Route{"GET", "/api/audit", routes::audit, kAdministrator, "read the audit log", true},
    Route{"GET", "/api/audit.csv", routes::export_audit, kAdministrator, "export the audit log"},
    Route{"GET", "/sign-in", routes::sign_in_by_link, std::nullopt},
    Route{"POST", "/api/sign-in", routes::sign_in_by_password, std::nullopt},
    Route{"POST", "/api/sign-out", routes::sign_out}};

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
    if (route.role) require_role(call.visitor, *route.role);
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
  } catch (const OutputsAbandoned& error) {
    return fail({503, error.what()});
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
  const auto is_given = [&call](const char* name) { return !call.text(name).empty(); };
  if (route.handler == routes::list &&
      std::ranges::any_of(std::array{"q", "study_uid", "accession_number"}, is_given))
    action = "search jobs";
  if (call.path.contains("id")) action += fmt::format(" {}", to_int(call.path.at("id")));
  for (const auto& [key, value] : call.path) {
    if (key == "name" && call.config->destinations.contains(value)) action += " " + value;
    if (key == "format" && outputs::find_format(value) != nullptr) action += " as " + value;
  }
  return action;
}

AuditEntry start_entry(const Route& route, const Call& call) {
  AuditEntry entry{.user = call.visitor.name,
                   .address = call.request.address,
                   .action = describe_action(route, call)};
  if (call.path.contains("id")) entry.jobs.push_back(to_int(call.path.at("id")));
  return entry;
}

/// The answer leaves only once the look is on record.
HttpResponse run_look(const Route& route, Call& call, AuditTrail& trail) {
  HttpResponse response = run_route(route, call);
  if (response.status >= 400 && response.status != 403) return response;
  AuditEntry entry = start_entry(route, call);
  // A list that shows nothing tells nobody anything, but a search that finds nothing does.
  if (response.status != 403 && entry.action == "list jobs" && call.jobs.empty()) return response;
  entry.outcome = call.outcome;
  std::ranges::copy(call.jobs, std::back_inserter(entry.jobs));
  trail.record_if_news(std::move(entry),
                       call.text("q") + call.text("study_uid") + call.text("accession_number"));
  return response;
}

HttpResponse run_audited(const Route& route, Call& call) {
  AuditEntry entry = start_entry(route, call);
  entry.id = add_audit(call.services.queue(), entry);
  HttpResponse response = run_route(route, call);
  entry.jobs = call.jobs;
  entry.outcome = printable(call.outcome);
  log(Level::info, fmt::format("console, {} at {}: {}: {}", entry.user, entry.address, entry.action,
                               entry.outcome));
  try {
    finish_audit(call.services.queue(), entry);
  } catch (const DatabaseError& error) {
    log(Level::error, error.what());
  }
  return response;
}

}  // namespace

Console::Console(Services& services, ImageFetcher& fetcher, OutputMaker& outputs,
                 const std::stop_token& stop)
    : services_(services),
      fetcher_(fetcher),
      outputs_(outputs),
      stop_(stop),
      trail_(services.queue()),
      sign_in_(services.queue(), trail_),
      workbench_(std::make_unique<Workbench>(services, fetcher, stop)) {}

Console::~Console() = default;

HttpResponse Console::answer(const HttpRequest& request, int dicom_port) {
  constexpr int kMostRequests = 64;
  const bool is_crowded = ++running_ > kMostRequests;
  const std::shared_ptr<void> on_exit(nullptr, [this](void*) { --running_; });
  if (is_crowded) throw HttpError(503, "the console is busy; try again", {{"Retry-After", "1"}});
  Call call{request,  services_, *workbench_,        outputs_,  fetcher_.kept(),
            sign_in_, stop_,     services_.config(), dicom_port};
  const config::Http& http = call.config->http;
  if (!http.console)
    throw HttpError(404, "the console is off; there are /healthz, /readyz and /metrics");
  check_site(http, request);
  std::vector<std::string_view> methods;
  // The page's own files hold no data, and have the form by which to sign in.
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
    try {
      if (route.role) call.visitor = sign_in_.identify(http, request);
      if (route.action.empty()) return run_route(route, call);
      return route.is_look ? run_look(route, call, trail_) : run_audited(route, call);
    } catch (const DatabaseError& error) {
      throw HttpError(503, error.what());
    }
  }
  if (methods.empty()) throw HttpError(404, "there is no such route; /api/openapi.yaml lists them");
  throw HttpError(405, fmt::format("expected {}", fmt::join(methods, " or ")),
                  {{"Allow", fmt::to_string(fmt::join(methods, ", "))}});
}

void Console::tidy() {
  workbench_->forget_unused();
}

}  // namespace segsurf::server

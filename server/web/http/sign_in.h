#pragma once

#include "server/web/http/audit_trail.h"
#include "server/web/http/password_check.h"

namespace segsurf::server {

struct Visitor {
  std::string name;
  config::UserRole role = config::UserRole::sender;
  /// It is known by a session's cookie, and so can sign out.
  bool has_session = false;
};

/// Tells who has sent a request. With users, that is by a trusted proxy's headers, by HTTP Basic or
/// by a session. Without, it is root or the node's own user, or the session of a sign-in link.
/// Threads may share it. \throw HttpError with 401, 403 or 429, and DatabaseError, from any member.
class SignIn {
 public:
  SignIn(Queue& queue, AuditTrail& trail) : queue_(queue), trail_(trail) {}

  Visitor identify(const config::Http& http, const HttpRequest& request);

  /// These three return the value of Set-Cookie.
  std::string open_by_password(const config::Http& http, const HttpRequest& request,
                               const std::string& name, const std::string& password);
  std::string open_by_link(const config::Http& http, const HttpRequest& request,
                           const std::string& token);
  std::string close(const config::Http& http, const HttpRequest& request, const Visitor& visitor);

 private:
  std::optional<Visitor> find_session(const config::Http& http, const HttpRequest& request);
  Visitor identify_locally(const config::Http& http, const HttpRequest& request);
  void check_password(const config::Http& http, const HttpRequest& request, const std::string& name,
                      const std::string& password);
  std::string open(const config::Http& http, const HttpRequest& request, const std::string& name,
                   const std::string& action);
  void record_refusal(const HttpRequest& request, const std::string& name, const std::string& why);

  Queue& queue_;
  AuditTrail& trail_;
  PasswordCheck passwords_;
};

/// \throw HttpError with 403.
void require_role(const Visitor& visitor, config::UserRole role);

/// As in "anna", or "user 1001" if the system has no name for it.
std::string account_name(unsigned user_id);

}  // namespace segsurf::server

#include "server/web/api/routes.h"

namespace segsurf::server::routes {
namespace {

HttpResponse with_cookie(std::string cookie) {
  HttpResponse response = json_response(Json::object());
  response.headers["Set-Cookie"] = std::move(cookie);
  return response;
}

}  // namespace

HttpResponse sign_in_by_link(Call& call) {
  const std::string cookie =
      call.sign_in.open_by_link(call.config->http, call.request, call.text("token"));
  return {.status = 303, .headers = {{"Set-Cookie", cookie}, {"Location", "/"}}};
}

HttpResponse sign_in_by_password(Call& call) {
  const Json body = call.read_object({"name", "password"});
  return with_cookie(call.sign_in.open_by_password(
      call.config->http, call.request, json_text(body, "name"), json_text(body, "password")));
}

HttpResponse sign_out(Call& call) {
  call.read_object({});
  if (!call.visitor.has_session) throw NotAllowed("this request has no session to end");
  return with_cookie(call.sign_in.close(call.config->http, call.request, call.visitor));
}

}  // namespace segsurf::server::routes

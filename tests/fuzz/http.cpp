// All that a browser sends on one connection, through each parser that it can reach.

#include <sys/socket.h>

#include <nlohmann/json.hpp>

#include "server/base/base64.h"
#include "server/base/multipart.h"
#include "server/conversion/correcting/edit_list.h"
#include "server/store/search.h"
#include "server/web/api/call.h"
#include "server/web/http/guard.h"
#include "server/web/http/http_server.h"
#include "server/web/http/message.h"
#include "server/web/http/timed_stream.h"
#include "tests/fuzz/target.h"

namespace {

using namespace segsurf::server;

void read_all(const HttpRequest& request) {
  static const segsurf::config::Http http{
      .proxy = {
          {.addresses = {"127.0.0.1"}, .roles = {{"staff", segsurf::config::UserRole::viewer}}}}};
  static Queue queue(open_sqlite(":memory:"), 60, {});
  static AuditTrail trail(queue);
  static SignIn sign_in(queue, trail);
  check_site(http, request);
  // A wrong password is answered only after a pause, so it is decoded by itself.
  decode_base64(request.header("authorization"));
  if (!request.header("x-forwarded-groups").empty()) sign_in.identify(http, request);
  if (!request.header("cookie").empty()) sign_in.identify({}, request);
  decode_percent(request.path);
  std::vector<Value> parameters;
  for (const auto& [name, value] : request.query)
    filter_conditions({.words = value.substr(0, 200), .accession_number = name}, parameters);
  if (MediaType media = parse_media_type(request.header("content-type"));
      !media.parameters.empty()) {
    MultipartReader reader(
        media.parameters["boundary"],
        {[](const MediaType& /*type*/) {}, [](std::string_view /*bytes*/) {}, [] {}});
    request.read_body(65536, [&reader](std::string_view piece) { reader.take(piece); });
    reader.finish();
    return;
  }
  for (const Edit& edit : read_edits(json_member(read_json_body(request, {"edits"}), "edits")))
    to_string(edit);
}

/// The server would answer any other exception with status 500, and so hide it.
HttpResponse answer(const HttpRequest& request) noexcept {
  try {
    read_all(request);
  } catch (const MalformedBody& error) {
    return HttpError(400, error.what()).response();
  } catch (const HttpError& error) {
    return error.response();
  } catch (const segsurf::config::ConfigError& error) {
    return HttpError(400, error.what()).response();
  }
  return {};
}

}  // namespace

void fuzz(std::string_view bytes) {
  std::array<int, 2> ends{};
  if (socketpair(AF_UNIX, SOCK_STREAM, 0, ends.data()) != 0)
    throw std::runtime_error("cannot make sockets");
  const segsurf::Descriptor browser(ends[0]);
  TimedStream stream(segsurf::Descriptor{ends[1]}, nullptr, {});
  send(browser.get(), bytes.data(), bytes.size(), MSG_DONTWAIT);
  shutdown(browser.get(), SHUT_WR);
  serve_request(stream, "127.0.0.1", answer);
}

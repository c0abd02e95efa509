#pragma once

#include <cstdint>
#include <filesystem>
#include <functional>
#include <map>
#include <optional>
#include <stdexcept>
#include <string>

namespace segsurf::server {

using TextMap = std::map<std::string, std::string>;

struct HttpRequest {
  /// HEAD is given as GET.
  std::string method;
  /// Still encoded, and without the query.
  std::string path;
  TextMap query;
  /// By names in lower case. Repeated ones are joined by commas.
  TextMap headers;
  std::string address;
  /// Passes on the pieces of the body, once.
  /// \throw HttpError if it is longer than the given bytes, too slow, or breaks off.
  std::function<void(std::uint64_t, const std::function<void(std::string_view)>&)> read_body;

  /// Whether the client has closed its connection. Any thread may ask.
  std::function<bool()> is_abandoned = [] { return false; };
  /// The user of this machine whose program has connected; nothing if it is on another machine.
  std::function<std::optional<unsigned>()> local_user = [] { return std::nullopt; };

  /// Empty if absent.
  std::string header(const std::string& name) const;
};

struct HttpResponse {
  int status = 200;
  std::string body;
  std::string content_type = "text/plain; charset=utf-8";
  TextMap headers;
  /// If it is not empty, this file is sent in place of the body, a piece at a time.
  std::filesystem::path file;
};

/// The request is answered with this status, and the text as JSON.
class HttpError : public std::runtime_error {
 public:
  HttpError(int status, const std::string& text, TextMap headers = {})
      : std::runtime_error(text), status_(status), headers_(std::move(headers)) {}
  HttpResponse response() const;

 private:
  int status_;
  TextMap headers_;
};

/// \throw HttpError, here and in parse_query, at a bad escape.
std::string decode_percent(std::string_view text);
TextMap parse_query(std::string_view query);

}  // namespace segsurf::server

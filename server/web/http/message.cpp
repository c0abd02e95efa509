#include "server/web/http/message.h"

#include <algorithm>
#include <charconv>
#include <nlohmann/json.hpp>

#include "pipeline/base/text.h"

namespace segsurf::server {

std::string HttpRequest::header(const std::string& name) const {
  const auto found = headers.find(name);
  return found == headers.end() ? "" : found->second;
}

HttpResponse HttpError::response() const {
  return {status_, nlohmann::ordered_json{{"error", printable(what())}}.dump() + "\n",
          "application/json", headers_};
}

std::string decode_percent(std::string_view text) {
  std::string result;
  for (std::size_t i = 0; i < text.size(); ++i) {
    auto byte = static_cast<unsigned char>(text[i]);
    if (byte == '%') {
      const std::string_view digits = text.substr(i + 1, 2);
      if (std::from_chars(digits.begin(), digits.end(), byte, 16).ptr - digits.begin() != 2)
        throw HttpError(400, "the address has a % without two hexadecimal digits");
      i += 2;
    }
    result += static_cast<char>(byte);
  }
  return result;
}

TextMap parse_query(std::string_view query) {
  std::string spaced(query);
  std::ranges::replace(spaced, '+', ' ');
  TextMap values;
  for (const std::string_view pair : split(spaced, '&')) {
    const std::size_t end = std::min(pair.find('='), pair.size());
    if (end > 0)
      values[decode_percent(pair.substr(0, end))] =
          decode_percent(pair.substr(std::min(end + 1, pair.size())));
  }
  return values;
}

}  // namespace segsurf::server

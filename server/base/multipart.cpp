#include "server/base/multipart.h"

#include <utility>

#include "pipeline/base/text.h"

namespace segsurf::server {
namespace {

constexpr std::size_t kMostBoundaryBytes = 200;
constexpr std::size_t kMostPartHeaderBytes = 8192;
constexpr std::string_view kLineBreak = "\r\n";

std::string unpadded(std::string_view text) {
  const std::size_t first = std::min(text.find_first_not_of(" \t\r"), text.size());
  return std::string(text.substr(first, text.find_last_not_of(" \t\r") + 1 - first));
}

}  // namespace

MediaType parse_media_type(std::string_view header) {
  std::vector<std::string> fields(1);
  bool is_quoted = false;
  for (const char c : header) {
    is_quoted = is_quoted != (c == '"');
    if (c == ';' && !is_quoted) {
      fields.emplace_back();
    } else if (c != '"') {
      fields.back() += c;
    }
  }
  MediaType media{to_lower_ascii(unpadded(fields.front()))};
  for (std::size_t i = 1; i < fields.size(); ++i) {
    const std::size_t equals = fields[i].find('=');
    if (equals == std::string::npos) continue;
    media.parameters[to_lower_ascii(unpadded(fields[i].substr(0, equals)))] =
        unpadded(fields[i].substr(equals + 1));
  }
  return media;
}

MultipartReader::MultipartReader(const std::string& boundary, Listener listener)
    : delimiter_("\r\n--" + boundary), listener_(std::move(listener)) {
  if (boundary.empty() || boundary.size() > kMostBoundaryBytes)
    throw MalformedBody("expected a boundary of 1 to 200 bytes in the Content-Type");
}

void MultipartReader::take(std::string_view bytes) {
  if (place_ == Place::epilogue) return;
  unread_ += bytes;
  for (bool goes_on = true; goes_on && place_ != Place::epilogue;) {
    goes_on = place_ == Place::after_boundary ? read_boundary_line()
              : place_ == Place::headers      ? read_headers()
                                              : read_up_to_boundary();
  }
}

void MultipartReader::finish() const {
  if (place_ != Place::epilogue) throw MalformedBody("the body ends before its closing boundary");
}

bool MultipartReader::read_up_to_boundary() {
  const std::size_t found = unread_.find(delimiter_);
  const std::size_t certain = found != std::string::npos
                                  ? found
                                  : unread_.size() - std::min(unread_.size(), delimiter_.size());
  if (place_ == Place::content && certain > 0)
    listener_.take(std::string_view(unread_).substr(0, certain));
  unread_.erase(0, found != std::string::npos ? found + delimiter_.size() : certain);
  if (found == std::string::npos) return false;
  place_ = Place::after_boundary;
  return true;
}

bool MultipartReader::read_boundary_line() {
  const std::size_t padding = std::min(unread_.find_first_not_of(" \t"), unread_.size());
  if (unread_.size() < padding + 2 && padding <= kMostPartHeaderBytes) return false;
  const bool is_last = unread_.starts_with("--");
  // Otherwise the part held its own boundary, and must not pass for whole.
  if (!is_last && unread_.compare(padding, 2, kLineBreak) != 0)
    throw MalformedBody("a boundary is followed by something other than a line break or --");
  if (std::exchange(is_in_part_, false)) listener_.end();
  unread_.erase(0, padding);
  place_ = is_last ? Place::epilogue : Place::headers;
  return true;
}

// The line break of the boundary is still there, so a part without headers begins with two.
bool MultipartReader::read_headers() {
  const std::size_t end = unread_.find("\r\n\r\n");
  if (std::min(end, unread_.size()) > kMostPartHeaderBytes + 4)
    throw MalformedBody("a part's header is longer than the limit of 8 KiB");
  if (end == std::string::npos) return false;
  MediaType media;
  for (const std::string_view line : split(std::string_view(unread_).substr(0, end), '\n')) {
    const std::size_t colon = line.find(':');
    if (colon != std::string_view::npos && to_lower_ascii(line.substr(0, colon)) == "content-type")
      media = parse_media_type(line.substr(colon + 1));
  }
  unread_.erase(0, end + 4);
  place_ = Place::content;
  is_in_part_ = true;
  listener_.begin(media);
  return true;
}

}  // namespace segsurf::server

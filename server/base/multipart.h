#pragma once

#include <functional>
#include <map>
#include <stdexcept>
#include <string>

namespace segsurf::server {

class MalformedBody : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// A Content-Type: the type and the parameters' names in lower case, their values without quotes.
struct MediaType {
  std::string type;
  std::map<std::string, std::string> parameters;
};

MediaType parse_media_type(std::string_view header);

/// Splits a multipart body (RFC 2046) as it comes, in pieces of any size. It holds back no more
/// than a boundary's length of a part. \throw MalformedBody from any member.
class MultipartReader {
 public:
  struct Listener {
    /// With the part's Content-Type, which is empty if it has none.
    std::function<void(const MediaType&)> begin;
    std::function<void(std::string_view)> take;
    /// Only once the boundary after the part has come, so that the part is known to be whole.
    std::function<void()> end;
  };

  MultipartReader(const std::string& boundary, Listener listener);

  void take(std::string_view bytes);
  /// After the last piece.
  void finish() const;

 private:
  enum class Place { preamble, after_boundary, headers, content, epilogue };

  /// Each returns false if it needs more bytes.
  bool read_up_to_boundary();
  bool read_boundary_line();
  bool read_headers();

  std::string delimiter_;
  Listener listener_;
  Place place_ = Place::preamble;
  bool is_in_part_ = false;
  /// A boundary begins with a line break, which the very first may lack.
  std::string unread_ = "\r\n";
};

}  // namespace segsurf::server

#pragma once

#include <cstdint>
#include <map>
#include <string>

#include "config/notify.h"

namespace segsurf::server {

/// Something that webhooks are told. It holds numbers, codes and names from the configuration, and
/// never a reason's words, which may quote a peer or a label.
struct Notice {
  config::Event event = config::Event::failed;
  /// 0 if it is about a destination.
  std::int64_t job = 0;
  /// The name of the job's reason, of its flag, or of the destination's fault.
  std::string code;
  std::string destination;
  /// If the job's reason is that of its deliveries: theirs, by destination.
  std::map<std::string, std::string> delivery_codes;

  /// The queue gives it these. The token is the same for every try.
  std::string token;
  double happened_at = 0;
};

}  // namespace segsurf::server

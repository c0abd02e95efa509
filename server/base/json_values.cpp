#include "server/base/json_values.h"

#include <fmt/format.h>

#include <nlohmann/json.hpp>

#include "config/config.h"
#include "pipeline/formats/writers.h"

namespace segsurf::server {
namespace {

double number_within(const Json& value, const std::string& key, const config::Bounds& bounds) {
  if (!value.is_number() || !(value.get<double>() >= bounds.low) ||
      value.get<double>() > bounds.high) {
    throw config::ConfigError(
        fmt::format("{}: expected a number from {} to {}", key, bounds.low, bounds.high));
  }
  return value;
}

}  // namespace

const Json& json_member(const Json& object, std::string_view key) {
  static const Json absent;
  const auto found = object.find(std::string(key));
  return found == object.end() ? absent : *found;
}

void require_json_keys(const Json& object, std::span<const std::string_view> keys) {
  if (!object.is_object()) throw config::ConfigError("expected a JSON object");
  for (const auto& member : object.items()) config::to_choice(member.key(), keys, "key");
}

double json_number(const Json& object, const std::string& key, const config::Bounds& bounds) {
  return number_within(json_member(object, key), key, bounds);
}

int json_integer(const Json& object, const std::string& key, const config::Bounds& bounds) {
  const double number = json_number(object, key, bounds);
  if (number != std::floor(number)) throw config::ConfigError(key + ": expected a whole number");
  return static_cast<int>(number);
}

bool json_flag(const Json& object, const std::string& key, bool otherwise) {
  const Json& value = json_member(object, key);
  if (!value.is_null() && !value.is_boolean())
    throw config::ConfigError(key + ": expected true or false");
  return value.is_null() ? otherwise : value.get<bool>();
}

std::string json_text(const Json& object, const std::string& key) {
  const Json& value = json_member(object, key);
  if (!value.is_null() && !value.is_string()) throw config::ConfigError(key + ": expected text");
  return value.is_null() ? "" : value.get<std::string>();
}

Vec3 json_vector(const Json& object, const std::string& key, double most) {
  const Json& list = json_member(object, key);
  if (!list.is_array() || list.size() != 3)
    throw config::ConfigError(key + ": expected three numbers");
  Vec3 vector;
  for (int axis = 0; axis < 3; ++axis) vector[axis] = number_within(list[axis], key, {-most, most});
  return vector;
}

Colour json_colour(const Json& object, const std::string& key) {
  const std::string text = json_text(object, key);
  if (text.size() != 7 || text.front() != '#' ||
      text.find_first_not_of("0123456789abcdefABCDEF", 1) != std::string::npos)
    throw config::ConfigError(key + ": expected # and six hexadecimal digits, as in #c08040");
  Rgb rgb{};
  for (std::size_t i = 0; i < rgb.size(); ++i)
    rgb.at(i) = std::stoi(text.substr(1 + 2 * i, 2), nullptr, 16) / 255.0;
  return to_colour(rgb);
}

Json vector_json(const Vec3& vector) {
  return Json::array({vector.x(), vector.y(), vector.z()});
}

std::string colour_text(const Colour& colour) {
  return fmt::format("#{:02x}", fmt::join(rgb_bytes(colour), ""));
}

}  // namespace segsurf::server

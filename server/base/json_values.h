// Values to and from JSON.
// \throw config::ConfigError from each reader, naming the key, if a value is of another kind or out
// of bounds.
#pragma once

#include <nlohmann/json_fwd.hpp>

#include "config/values.h"
#include "pipeline/base/colour.h"
#include "pipeline/base/vectors.h"

namespace segsurf::server {

using Json = nlohmann::ordered_json;

/// Null if absent.
const Json& json_member(const Json& object, std::string_view key);
/// It must be an object, with no other keys.
void require_json_keys(const Json& object, std::span<const std::string_view> keys);

double json_number(const Json& object, const std::string& key, const config::Bounds& bounds);
int json_integer(const Json& object, const std::string& key, const config::Bounds& bounds);
bool json_flag(const Json& object, const std::string& key, bool otherwise);
/// Empty if absent.
std::string json_text(const Json& object, const std::string& key);
/// Three numbers, none of them farther from 0 than `most`.
Vec3 json_vector(const Json& object, const std::string& key, double most);
/// As colour_text gives it.
Colour json_colour(const Json& object, const std::string& key);

Json vector_json(const Vec3& vector);
/// As in "#c08040".
std::string colour_text(const Colour& colour);

}  // namespace segsurf::server

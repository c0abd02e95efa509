#include "pipeline/methods/profile.h"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "pipeline/methods/profile_fields.h"

namespace segsurf {
namespace {

template <class Value>
std::string field_text(const Value& value) {
  return fmt::to_string(value);
}

std::string field_text(const std::optional<double>& value) {
  return value ? fmt::to_string(*value) : "auto";
}

}  // namespace

std::string to_string(const Profile& profile) {
  std::string text = "base=" + profile.base;
  for (const auto& [key, member] : kProfileFields) {
    text += fmt::format(" {}={}", key.name,
                        std::visit([&](auto field) { return field_text(profile.*field); }, member));
  }
  for (const auto& [key, values] : profile.parameters)
    text += fmt::format(" {}={}", key, fmt::join(values, ","));
  return text;
}

}  // namespace segsurf

#include "dicom/core/uids.h"

#include <dcmtk/dcmdata/dcuid.h>
#include <fmt/format.h>

#include <map>
#include <random>

#include "dicom/core/sha256.h"
#include "pipeline/base/text.h"
#include "pipeline/base/version.h"

namespace segsurf::dicom {

std::string implementation_version_name() {
  return fmt::format("SEGSURF_{}", version());
}

std::string describe_sop_class(std::string_view uid) {
  if (!looks_like_uid(uid)) return in_quotes(uid);
  static const std::map<std::string_view, const char*> newer{
      {sop::kLabelMap, "LabelMapSegmentationStorage"},
      {sop::kHeightMap, "HeightMapSegmentationStorage"}};
  const char* const name =
      newer.contains(uid) ? newer.at(uid) : dcmFindNameOfUID(std::string(uid).c_str());
  return name == nullptr ? std::string(uid) : fmt::format("{} ({})", name, uid);
}

std::string derive_uid(std::string_view seed, std::string_view role) {
  const std::string digest = Sha256().add_field(seed).add_field(role).hex();
  // The version (8, for a custom hash) and variant bits of RFC 9562.
  const std::uint64_t high =
      (std::stoull(digest.substr(0, 16), nullptr, 16) & ~0xF000ULL) | 0x8000U;
  const std::uint64_t low = std::stoull(digest.substr(16, 16), nullptr, 16) >> 2U | 1ULL << 63U;
  return fmt::format("2.25.{}", static_cast<__uint128_t>(high) << 64U | low);
}

std::string random_uid() {
  std::random_device random;
  return derive_uid(fmt::format("{} {} {} {}", random(), random(), random(), random()), "random");
}

bool looks_like_uid(std::string_view text) {
  return !text.empty() && text.size() <= 64 && text.front() != '.' &&
         text.find_first_not_of("0123456789.") == std::string_view::npos;
}

}  // namespace segsurf::dicom

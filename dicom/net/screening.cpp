#include "dicom/net/screening.h"

#include <set>
#include <vector>

#include "dicom/core/syntaxes.h"
#include "pipeline/base/text.h"

namespace segsurf::dicom {
namespace {

enum ItemType : char {
  kApplicationItem = 0x10,
  kContextItem = 0x20,
  kClassItem = 0x30,
  kSyntaxItem = 0x40,
  kUserItem = 0x50,
  kLengthItem = 0x51,
  kImplementationItem = 0x52,
  kRoleItem = 0x54,
};

struct PduItem {
  char type;
  std::string_view body;
};

struct MalformedRequest {};

void demand(bool holds) {
  if (!holds) throw MalformedRequest();
}

std::size_t word_at(std::string_view bytes, std::size_t at) {
  demand(at + 2 <= bytes.size());
  return static_cast<std::uint8_t>(bytes[at]) * 256U + static_cast<std::uint8_t>(bytes[at + 1]);
}

std::string word_of(std::size_t value) {
  return {static_cast<char>(value >> 8U), static_cast<char>(value)};
}

std::string encode_item(char type, std::string_view body) {
  return std::string{type, 0} + word_of(body.size()) + std::string(body);
}

std::vector<PduItem> split_items(std::string_view bytes) {
  std::vector<PduItem> items;
  while (!bytes.empty()) {
    const std::size_t size = word_at(bytes, 2);
    demand(4 + size <= bytes.size());
    items.push_back({bytes[0], bytes.substr(4, size)});
    bytes.remove_prefix(4 + size);
  }
  return items;
}

bool fits_uid(std::string_view text) {
  return !text.empty() && text.size() <= 64 && text[0] >= '0' && text[0] <= '9';
}

std::string screen_context(std::string_view body, std::set<char>& ids) {
  demand(body.size() > 4 && body[0] % 2 != 0 && ids.insert(body[0]).second);
  const std::vector<PduItem> items = split_items(body.substr(4));
  demand(items.size() >= 2);
  std::string kept(body.substr(0, 4));
  std::set<std::string_view> seen;
  for (std::size_t i = 0; i < items.size(); ++i) {
    const auto& [type, uid] = items[i];
    demand(type == (i == 0 ? kClassItem : kSyntaxItem) && fits_uid(uid));
    // DCMTK has room for 50 syntaxes. One that cannot be read stays, so that there is one to
    // refuse.
    if (i < 2 || (find_syntax(trim(uid)) != nullptr && seen.insert(trim(uid)).second))
      kept += encode_item(type, uid);
  }
  return kept;
}

std::string screen_user_information(std::string_view body) {
  std::string kept;
  for (const auto& [type, value] : split_items(body)) {
    if (type == kLengthItem) {
      demand(value.size() == 4);
    } else if (type == kRoleItem) {
      demand(value.size() == word_at(value, 0) + 4 && fits_uid(value.substr(2, value.size() - 4)));
    } else if (type != kImplementationItem || !fits_uid(value)) {
      continue;
    }
    kept += encode_item(type, value);
  }
  return kept;
}

}  // namespace

std::string screen_request(std::string_view pdu) try {
  constexpr std::size_t kFixedBytes = 74;
  demand(pdu.size() > kFixedBytes);
  for (const std::size_t at : {10, 26}) {
    const std::string_view title = pdu.substr(at, 16);
    demand(!trim(title.substr(0, title.find('\0'))).empty());
  }
  std::string request(pdu.substr(0, kFixedBytes));
  std::set<char> ids;
  std::set<char> types;
  for (const auto& [type, body] : split_items(pdu.substr(kFixedBytes))) {
    demand(types.insert(type).second || type == kContextItem);
    demand(type != kApplicationItem || fits_uid(body));
    if (type == kApplicationItem) request += encode_item(type, body);
    if (type == kContextItem) request += encode_item(type, screen_context(body, ids));
    if (type == kUserItem) request += encode_item(type, screen_user_information(body));
  }
  demand(types.contains(kApplicationItem) && types.contains(kContextItem) &&
         types.contains(kUserItem));
  const std::size_t length = request.size() - 6;
  return request.replace(2, 4, word_of(length >> 16U) + word_of(length));
} catch (const MalformedRequest&) {
  return "";
}

}  // namespace segsurf::dicom

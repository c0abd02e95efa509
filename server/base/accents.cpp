#include "server/base/accents.h"

#include <unicode/translit.h>

#include <memory>
#include <mutex>

#include "pipeline/base/text.h"

namespace segsurf::server {

std::string without_accents(const std::string& text) {
  if (is_ascii(text)) return text;
  static const std::unique_ptr<icu::Transliterator> transliterator = [] {
    UErrorCode status = U_ZERO_ERROR;
    std::unique_ptr<icu::Transliterator> made(icu::Transliterator::createInstance(
        "NFD; [:Nonspacing Mark:] Remove; NFC; Latin-ASCII", UTRANS_FORWARD, status));
    if (U_FAILURE(status) != 0)
      throw std::runtime_error(std::string("ICU cannot remove accents: ") + u_errorName(status));
    return made;
  }();
  static std::mutex one_at_a_time;
  const std::scoped_lock turn(one_at_a_time);
  icu::UnicodeString letters = icu::UnicodeString::fromUTF8(text);
  transliterator->transliterate(letters.foldCase());
  std::string plain;
  return letters.toUTF8String(plain);
}

}  // namespace segsurf::server

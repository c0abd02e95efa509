#pragma once

#include <string>
#include <string_view>

#include "dicom/core/dcmtk.h"

namespace segsurf::dicom {

/// Decodes text in any of DICOM's character sets (PS3.5 6.1). DCMTK 3.6.7 with glibc cannot decode
/// the Japanese ones, though 3.6.9 can.
class Charset {
 public:
  /// The character set that a data set declares.
  explicit Charset(DcmItem& dataset);

  /// Bytes that make no sense in the character set become U+FFFD. Where none is declared, text is
  /// taken as UTF-8 if it can be, else as Latin-1.
  std::string to_utf8(std::string_view bytes) const;
  /// An attribute's values as UTF-8; empty if it is absent.
  std::string text(DcmItem& item, const DcmTagKey& tag) const;

  /// Re-encodes all text in an item and its sequences.
  void convert_to_utf8(DcmItem& item) const;

 private:
  std::string declared_;
};

/// Re-encodes a whole data set, and declares it UTF-8.
void make_utf8(DcmItem& dataset);

/// Where text goes beyond ASCII but no character set is declared, declares the one that to_utf8
/// assumes and returns true.
bool declare_missing_charset(DcmItem& dataset);

}  // namespace segsurf::dicom

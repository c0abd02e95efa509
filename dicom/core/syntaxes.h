#pragma once

#include <dcmtk/dcmdata/dcxfer.h>

#include <array>
#include <string_view>

namespace segsurf::dicom {

/// How each frame of Pixel Data is stored.
enum class Codec {
  native,
  uncompressed,
  rle,
  deflate,
  jpeg_ls,
  jpeg_2000,
  jpeg_lossless,
  jpeg_lossy
};

struct Syntax {
  const char* uid;
  /// How attributes are encoded, once inflated.
  E_TransferSyntax encoding = EXS_LittleEndianExplicit;
  Codec codec = Codec::native;
  bool deflated = false;
  /// It may have changed the pixels, so it serves for images, but never for a mask.
  bool may_be_lossy = false;
};

inline constexpr Syntax kExplicitLittle{"1.2.840.10008.1.2.1"};
inline constexpr Syntax kImplicitLittle{"1.2.840.10008.1.2", EXS_LittleEndianImplicit};

/// All that can be read.
inline constexpr std::array kSyntaxes{
    kExplicitLittle,
    kImplicitLittle,
    Syntax{"1.2.840.10008.1.2.2", EXS_BigEndianExplicit},
    Syntax{.uid = "1.2.840.10008.1.2.1.99", .deflated = true},
    Syntax{.uid = "1.2.840.10008.1.2.1.98", .codec = Codec::uncompressed},
    Syntax{.uid = "1.2.840.10008.1.2.5", .codec = Codec::rle},
    Syntax{.uid = "1.2.840.10008.1.2.8.1", .codec = Codec::deflate},
    Syntax{.uid = "1.2.840.10008.1.2.4.80", .codec = Codec::jpeg_ls},
    Syntax{.uid = "1.2.840.10008.1.2.4.90", .codec = Codec::jpeg_2000},
    Syntax{.uid = "1.2.840.10008.1.2.4.57", .codec = Codec::jpeg_lossless},
    Syntax{.uid = "1.2.840.10008.1.2.4.70", .codec = Codec::jpeg_lossless},
    Syntax{.uid = "1.2.840.10008.1.2.4.91", .codec = Codec::jpeg_2000, .may_be_lossy = true},
    Syntax{.uid = "1.2.840.10008.1.2.4.81", .codec = Codec::jpeg_ls, .may_be_lossy = true},
    Syntax{.uid = "1.2.840.10008.1.2.4.51", .codec = Codec::jpeg_lossy, .may_be_lossy = true},
    Syntax{.uid = "1.2.840.10008.1.2.4.50", .codec = Codec::jpeg_lossy, .may_be_lossy = true},
};

constexpr const Syntax* find_syntax(std::string_view uid) {
  for (const Syntax& syntax : kSyntaxes) {
    if (syntax.uid == uid) return &syntax;
  }
  return nullptr;
}

}  // namespace segsurf::dicom

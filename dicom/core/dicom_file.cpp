#include "dicom/core/dicom_file.h"

#include <dcmtk/dcmdata/dcuid.h>
#include <fmt/format.h>

#include <array>
#include <cstring>

#include "dicom/core/attributes.h"
#include "dicom/core/parser.h"
#include "pipeline/base/errors.h"
#include "pipeline/base/text.h"

namespace segsurf::dicom {
namespace {

using namespace std::string_view_literals;

constexpr std::size_t kPreambleBytes = 132;

bool has_preamble(std::string_view start) {
  return start.size() >= kPreambleBytes && start.substr(128, 4) == "DICM";
}

bool has_explicit_vr(std::string_view element) {
  return element.size() >= 8 && std::isupper(static_cast<unsigned char>(element[4])) != 0 &&
         std::isupper(static_cast<unsigned char>(element[5])) != 0;
}

/// Walks the meta information by hand: the bytes after it may be deflated, and its group length is
/// often wrong.
std::string read_syntax_uid(ByteReader& reader) {
  constexpr std::uint32_t kMostValueBytes = 65536;
  std::string uid;
  for (int count = 0; count < 100 && reader.peek().starts_with("\2\0"sv); ++count) {
    const std::string_view start = reader.peek();
    const bool is_explicit = has_explicit_vr(start);
    const bool is_long =
        is_explicit && DcmVR(std::string(start.substr(4, 2)).c_str()).usesExtendedLengthEncoding();
    const bool is_syntax = start.starts_with("\2\0\x10\0"sv);
    std::array<char, 12> header{};
    const std::size_t header_bytes = is_long ? 12 : 8;
    const std::size_t length_bytes = is_explicit && !is_long ? 2 : 4;
    bool whole = reader.read(header.data(), header_bytes) == header_bytes;
    std::uint32_t length = 0;
    std::memcpy(&length, header.data() + header_bytes - length_bytes, length_bytes);
    std::string value(std::min(length, kMostValueBytes), '\0');
    whole = whole && reader.read(value.data(), value.size()) == length;
    if (!whole) throw InputRefused("the file meta information is truncated or malformed");
    if (is_syntax) uid = trim(value);
  }
  return uid;
}

const Syntax& read_file_meta(ByteReader& reader, DicomFile::Pixels pixels) {
  if (!looks_like_dicom(reader)) {
    throw InputRefused("it is not a DICOM file: expected 'DICM' at byte 128, or a bare data set");
  }
  std::array<char, kPreambleBytes> preamble{};
  if (has_preamble(reader.peek())) reader.read(preamble.data(), preamble.size());
  const std::string uid = read_syntax_uid(reader);
  const Syntax* syntax = find_syntax(uid);
  // Some writers mislabel one little-endian encoding as the other. The first attribute settles it.
  if (uid.empty() || uid == kExplicitLittle.uid || uid == kImplicitLittle.uid) {
    syntax = has_explicit_vr(reader.peek()) ? &kExplicitLittle : &kImplicitLittle;
  }
  if (syntax == nullptr && pixels == DicomFile::Pixels::unneeded) return kExplicitLittle;
  if (syntax == nullptr || (syntax->may_be_lossy && pixels == DicomFile::Pixels::exact)) {
    throw InputRefused(
        fmt::format("TransferSyntaxUID (0002,0010) is {} ({}); expected an uncompressed or "
                    "deflated one, RLE, or "
                    "lossless JPEG, JPEG-LS or JPEG 2000",
                    in_quotes(uid), dcmFindNameOfUID(uid.c_str(), "unknown")));
  }
  return *syntax;
}

}  // namespace

bool looks_like_dicom(ByteReader& reader) {
  const std::string_view start = reader.peek();
  return has_preamble(start) ||
         (start.size() >= 8 && (start.starts_with("\2\0"sv) || start.starts_with("\x08\0"sv)));
}

std::unique_ptr<DcmDataset> read_start(ByteReader reader, const DcmTagKey& stop) {
  const Syntax& syntax = read_file_meta(reader, DicomFile::Pixels::unneeded);
  if (syntax.deflated) reader.start_inflating();
  return parse(reader, syntax.encoding, stop);
}

DicomFile::DicomFile(ByteReader reader, Pixels pixels)
    : reader_(std::move(reader)), syntax_(&read_file_meta(reader_, pixels)) {
  if (syntax_->deflated) reader_.start_inflating();
  header_ = parse(reader_, syntax_->encoding, DCM_PerFrameFunctionalGroupsSequence);
  sop_class_ = raw_text(*header_, DCM_SOPClassUID);
}

std::unique_ptr<DcmDataset> DicomFile::read_frame_attributes() {
  return parse(reader_, syntax_->encoding, DCM_PixelData);
}

void DicomFile::read_rest() {
  const auto rest = parse(reader_, syntax_->encoding);
  while (rest->card() > 0) {
    std::unique_ptr<DcmElement> element(rest->remove(0UL));
    if (header_->insert(element.get()).good()) static_cast<void>(element.release());
  }
}

}  // namespace segsurf::dicom

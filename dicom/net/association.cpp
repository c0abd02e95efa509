// The data transfer, release and abort PDUs of PS3.8 9.3.
#include "dicom/net/association.h"

#include <dcmtk/dcmnet/dcmtrans.h>
#include <fmt/format.h>

#include <algorithm>
#include <array>

#include "dicom/core/attributes.h"
#include "dicom/core/encode.h"
#include "dicom/core/parser.h"
#include "dicom/net/link.h"
#include "pipeline/base/errors.h"

namespace segsurf::dicom {
namespace {

using namespace std::string_view_literals;

enum PduType { kData = 4, kReleaseRequest = 5, kReleaseResponse = 6, kAbort = 7 };
constexpr auto kReleaseRequestPdu = "\5\0\0\0\0\4\0\0\0\0"sv;
constexpr auto kReleaseResponsePdu = "\6\0\0\0\0\4\0\0\0\0"sv;
constexpr auto kAbortPdu = "\7\0\0\0\0\4\0\0\0\0"sv;
constexpr std::size_t kHeaderBytes = 6;
constexpr std::size_t kMaxCommandBytes = std::size_t{64} << 10U;
constexpr std::size_t kMaxSmallDataBytes = std::size_t{8} << 20U;
constexpr int kNoDataSet = 0x0101;
constexpr unsigned kCommandBit = 1;
constexpr unsigned kLastBit = 2;

std::uint32_t read_length(std::string_view bytes) {
  std::uint32_t length = 0;
  for (const unsigned char byte : bytes.substr(0, 4)) length = length << 8U | byte;
  return length;
}

void append_length(std::string& bytes, std::size_t length) {
  for (const unsigned shift : {24U, 16U, 8U, 0U}) bytes += static_cast<char>(length >> shift);
}

[[noreturn]] void broken(std::string_view how) {
  throw NetworkError(fmt::format("the peer broke the protocol: {}", how));
}

[[noreturn]] void lost(ssize_t result, double timeout_seconds) {
  if (result < 0 && errno == EAGAIN)
    throw NetworkError(fmt::format("the peer was silent for {} s", timeout_seconds));
  throw NetworkError("the peer closed the connection");
}

}  // namespace

Association::Association(std::unique_ptr<Link> link, std::vector<Context> contexts)
    : link_(std::move(link)), contexts_(std::move(contexts)) {}

Association::Association(Association&& other) noexcept = default;

Association::~Association() {
  if (!link_ || !open_) return;
  std::string abort(kAbortPdu);
  DUL_getTransportConnection(link_->association->DULassociation)->write(abort.data(), abort.size());
}

const Context* Association::find_context(std::string_view sop_class) const {
  const auto found = std::ranges::find(contexts_, sop_class, &Context::sop_class);
  return found == contexts_.end() ? nullptr : &*found;
}

void Association::read(char* to, std::size_t size) {
  DcmTransportConnection* const connection =
      DUL_getTransportConnection(link_->association->DULassociation);
  while (size > 0) {
    link_->transport.acknowledge_now();
    errno = 0;
    const ssize_t count = connection->read(to, size);
    if (count < 0 && errno == EINTR) continue;
    if (count <= 0) lost(count, link_->timeout_seconds);
    to += count;
    size -= count;
  }
}

void Association::write(std::string_view bytes) {
  DcmTransportConnection* const connection =
      DUL_getTransportConnection(link_->association->DULassociation);
  while (!bytes.empty()) {
    errno = 0;
    const ssize_t count = connection->write(const_cast<char*>(bytes.data()), bytes.size());
    if (count < 0 && errno == EINTR) continue;
    if (count <= 0) {
      open_ = false;  // An abort could not be written either.
      lost(count, link_->timeout_seconds);
    }
    bytes.remove_prefix(count);
  }
}

int Association::read_pdu() {
  std::array<char, kHeaderBytes> header{};
  read(header.data(), header.size());
  const std::uint32_t length = read_length({header.data() + 2, 4});
  if (header[0] < kData || header[0] > kAbort) broken("an unexpected PDU");
  // Some peers leave the PDU's and the PDV's own headers out of their count.
  if (length > kMaxPduBytes + 2 * kHeaderBytes) broken("a PDU longer than agreed");
  pdu_.resize(length);
  read(pdu_.data(), length);
  pdu_at_ = header[0] == kData ? 0 : length;
  if (header[0] != kAbort) return header[0];
  open_ = false;
  throw NetworkError("the peer aborted the association");
}

std::optional<Association::Fragment> Association::next_fragment() {
  if (pdu_at_ == pdu_.size()) {
    const int type = read_pdu();
    if (type == kReleaseRequest) return {};
    if (type != kData) broken("an unexpected PDU");
  }
  const std::string_view rest = std::string_view(pdu_).substr(pdu_at_);
  const std::size_t length = read_length(rest);
  if (rest.size() < kHeaderBytes || length < 2 || length > rest.size() - 4)
    broken("a PDV that does not fit its PDU");
  pdu_at_ += 4 + length;
  const auto flags = static_cast<unsigned char>(rest[5]);
  return Fragment{static_cast<std::uint8_t>(rest[4]), (flags & kCommandBit) != 0,
                  (flags & kLastBit) != 0, rest.substr(kHeaderBytes, length - 2)};
}

void Association::send_fragments(std::uint8_t context, std::uint8_t kind, std::string_view bytes) {
  const std::size_t most =
      std::max<std::size_t>(link_->association->sendPDVLength, 2) & ~std::size_t{1};
  std::string pdu;
  while (!bytes.empty()) {
    const std::string_view piece = bytes.substr(0, most);
    bytes.remove_prefix(piece.size());
    pdu.assign({kData, 0});
    append_length(pdu, piece.size() + kHeaderBytes);
    append_length(pdu, piece.size() + 2);
    pdu += {static_cast<char>(context), static_cast<char>(kind | (bytes.empty() ? kLastBit : 0))};
    write(pdu += piece);
  }
}

void Association::send(const Context& context, DcmItem& command, std::string_view data) {
  put_integer(command, DCM_CommandDataSetType, data.empty() ? kNoDataSet : 1);
  put_integer(command, DCM_CommandGroupLength,
              command.getLength(EXS_LittleEndianImplicit, EET_ExplicitLength));
  send_fragments(context.id, kCommandBit, encode(command, EXS_LittleEndianImplicit));
  send_fragments(context.id, 0, data);
}

std::optional<Message> Association::receive() {
  std::string bytes;
  for (bool last = false; !last;) {
    const auto fragment = next_fragment();
    if (!fragment && bytes.empty()) {
      open_ = false;
      write(kReleaseResponsePdu);
      return {};
    }
    if (!fragment || !fragment->command) broken("no command where one was due");
    bytes += fragment->bytes;
    if (bytes.size() > kMaxCommandBytes) broken("a command set of more than 64 KiB");
    data_context_ = fragment->context;
    last = fragment->last;
  }
  const auto context = std::ranges::find(contexts_, data_context_, &Context::id);
  if (context == contexts_.end()) broken("a presentation context that was not accepted");
  try {
    ByteReader reader{std::string_view(bytes)};
    Message message{&*context, parse(reader, EXS_LittleEndianImplicit)};
    message.field = required_integer(*message.command, DCM_CommandField, 0, UINT16_MAX);
    message.has_data =
        required_integer(*message.command, DCM_CommandDataSetType, 0, UINT16_MAX) != kNoDataSet;
    return message;
  } catch (const InputRefused& refusal) {
    broken(fmt::format("in a command set, {}", refusal.what()));
  }
}

void Association::receive_data(const std::function<void(std::string_view)>& take) {
  for (bool last = false; !last;) {
    const auto fragment = next_fragment();
    if (!fragment || fragment->command || fragment->context != data_context_)
      broken("a data set was left unfinished");
    take(fragment->bytes);
    last = fragment->last;
  }
}

std::unique_ptr<DcmDataset> Association::receive_dataset(const Context& context) {
  std::string bytes;
  receive_data([&bytes](std::string_view piece) {
    bytes += piece;
    if (bytes.size() > kMaxSmallDataBytes) broken("an answer or report of more than 8 MiB");
  });
  try {
    ByteReader reader{std::string_view(bytes)};
    return parse(reader, context.syntax->encoding);
  } catch (const InputRefused& refusal) {
    broken(fmt::format("in a data set, {}", refusal.what()));
  }
}

bool Association::wait_readable(double seconds) const {
  return pdu_at_ < pdu_.size() || link_->transport.wait_readable(seconds);
}

void Association::release() {
  if (!open_) return;
  try {
    write(kReleaseRequestPdu);
    // A message or the peer's own request may cross ours.
    for (int pdus = 0; pdus < 100 && open_; ++pdus) {
      const int type = read_pdu();
      if (type == kReleaseRequest) write(kReleaseResponsePdu);
      open_ = type != kReleaseResponse;
    }
  } catch (const NetworkError&) {
    open_ = false;  // All that matters has been answered already.
  }
}

}  // namespace segsurf::dicom

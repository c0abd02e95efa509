#include "dicom/core/parser.h"

#include <dcmtk/dcmdata/dcistrma.h>
#include <fmt/format.h>

#include <array>
#include <exception>
#include <vector>

#include "pipeline/base/binary_fields.h"
#include "pipeline/base/errors.h"
#include "pipeline/base/limits.h"

namespace segsurf::dicom {
namespace {

/// The parser's stack tells its depth, whatever it makes of the bytes; a scan beforehand would have
/// to share each of its quirks. A level takes about 1.5 KiB.
constexpr std::uintptr_t kMostStackBytes = std::uintptr_t{256} * 1024;

InputRefused too_deep() {
  return InputRefused(
      fmt::format("sequences are nested more than {} deep, which is the limit", kMaxSequenceDepth));
}

std::uintptr_t stack_position() {
  return reinterpret_cast<std::uintptr_t>(__builtin_frame_address(0));
}

/// DCMTK walks back through an item to insert an attribute that is out of order, which takes
/// quadratic time. This counts those steps from above, so that the limit is the same on any
/// machine.
class DisorderMeter {
 public:
  explicit DisorderMeter(E_TransferSyntax encoding)
      : is_little_endian_(encoding != EXS_BigEndianExplicit) {}

  /// `next` starts with the tag that DCMTK reads with its stack at `position`.
  void note_tag(std::uintptr_t position, std::string_view next) {
    constexpr std::uint64_t kMostSteps = 100'000'000;
    while (!levels_.empty() && levels_.back().position < position) levels_.pop_back();
    if (levels_.empty() || levels_.back().position != position) levels_.push_back({position});
    // Items and sequences take turns, and a sequence only appends.
    if (levels_.size() % 2 == 0) return;
    const BinaryFields fields(next, std::endian::little);
    const std::uint32_t tag =
        std::uint32_t{fields.get<std::uint16_t>(0)} << 16U | fields.get<std::uint16_t>(2);
    Level& item = levels_.back();
    // Big-endian data may hold little-endian sequences, so its order is not judged.
    if (tag <= item.highest_tag || !is_little_endian_) steps_ += item.attributes;
    item.highest_tag = std::max(item.highest_tag, tag);
    ++item.attributes;
    if (steps_ > kMostSteps)
      throw InputRefused("thousands of attributes are out of order; expected ascending tags");
  }

 private:
  struct Level {
    std::uintptr_t position = 0;
    std::uint32_t highest_tag = 0;
    std::uint64_t attributes = 0;
  };

  bool is_little_endian_;
  std::vector<Level> levels_;
  std::uint64_t steps_ = 0;
};

/// Feeds DCMTK until a limit is passed, and then reports an error. No exception crosses DCMTK.
class Feed : public DcmProducer {
 public:
  Feed(ByteReader& reader, E_TransferSyntax encoding) : reader_(reader), disorder_(encoding) {}

  OFBool good() const override { return !failure_; }
  OFCondition status() const override { return failure_ ? EC_InvalidStream : EC_Normal; }
  OFBool eos() override { return avail() == 0; }
  offile_off_t avail() override {
    return guarded([this] { return reader_.remaining().value_or(reader_.peek().size()); });
  }
  offile_off_t read(void* to, offile_off_t size) override {
    return guarded([&] {
      bytes_ += size;
      if (bytes_ > kMaxAttributeBytes) {
        throw InputRefused(fmt::format("the attributes take more than {} bytes, which is the limit",
                                       kMaxAttributeBytes));
      }
      return reader_.read(to, size);
    });
  }
  offile_off_t skip(offile_off_t size) override {
    std::array<char, ByteReader::kPeekBytes> unused{};
    return read(unused.data(), std::min<offile_off_t>(size, unused.size()));
  }
  void putback(offile_off_t size) override {
    guarded([&] {
      if (!reader_.put_back(size)) throw InputRefused("the attributes are malformed");
      return 0;
    });
  }

  /// DCMTK is about to read a tag.
  void note_tag() {
    guarded([this] {
      if (stack_base_ - stack_position() > kMostStackBytes) throw too_deep();
      if (++tags_ > kMaxAttributes) {
        throw InputRefused(fmt::format(
            "there are more than {} attributes and items, which is the limit", kMaxAttributes));
      }
      disorder_.note_tag(stack_position(), reader_.peek());
      return 0;
    });
  }

  void rethrow() const {
    if (failure_) std::rethrow_exception(failure_);
  }

 private:
  template <class Step>
  offile_off_t guarded(const Step& step) noexcept {
    try {
      if (!failure_) return static_cast<offile_off_t>(step());
    } catch (...) {
      failure_ = std::current_exception();
    }
    return 0;
  }

  ByteReader& reader_;
  DisorderMeter disorder_;
  std::exception_ptr failure_;
  std::uintptr_t stack_base_ = stack_position();
  std::uint64_t bytes_ = 0;
  std::size_t tags_ = 0;
};

class FeedStream : public DcmInputStream {
 public:
  explicit FeedStream(Feed& feed) : DcmInputStream(&feed), feed_(feed) {}

  DcmInputStreamFactory* newFactory() const override { return nullptr; }
  void mark() override {
    feed_.note_tag();
    DcmInputStream::mark();
  }

 private:
  Feed& feed_;
};

/// Also finds values that the end of the data cut short, which DCMTK lets pass at an item's end.
// NOLINTNEXTLINE(misc-no-recursion): it stops at the depth that it checks.
void check_tree(DcmObject& container, std::size_t levels) {
  if (levels > 2 * kMaxSequenceDepth) throw too_deep();
  for (DcmObject* at = container.nextInContainer(nullptr); at != nullptr;
       at = container.nextInContainer(at)) {
    if (at->transferState() != ERW_ready && at->getLengthField() != 0) {
      throw InputRefused(fmt::format("the data ends inside attribute {}: it is truncated",
                                     at->getTag().toString()));
    }
    if (!at->isLeaf()) check_tree(*at, levels + 1);
  }
}

/// Whether the tag that the stream last read is `stop` or later. If so, the stream is put back.
void put_back_stop_tag(FeedStream& stream, ByteReader& reader, E_TransferSyntax encoding,
                       const DcmTagKey& stop) {
  const offile_off_t end = stream.tell();
  stream.putback();
  std::array<unsigned char, 12> header{};
  const auto size = static_cast<std::size_t>(end - stream.tell());
  if (size > header.size()) throw InputRefused("the attributes are malformed");
  reader.read(header.data(), size);
  const std::size_t high = encoding == EXS_BigEndianExplicit ? 0 : 1;
  const DcmTagKey tag(header[high] << 8U | header[1 - high],
                      header[2 + high] << 8U | header[3 - high]);
  if (size >= 8 && tag >= stop) reader.put_back(size);
}

}  // namespace

std::unique_ptr<DcmDataset> parse(ByteReader& reader, E_TransferSyntax encoding,
                                  const DcmTagKey& stop) {
  Feed feed(reader, encoding);
  FeedStream stream(feed);
  auto dataset = std::make_unique<DcmDataset>();
  if (reader.peek().empty()) return dataset;
  dataset->transferInit();
  const OFCondition result =
      dataset->readUntilTag(stream, encoding, EGL_noChange, DCM_MaxReadLength, stop);
  feed.rethrow();
  if (result == EC_MemoryExhausted) {
    throw InputRefused(
        fmt::format("an attribute is longer than memory allows; the limit for all is {} bytes",
                    kMaxAttributeBytes));
  }
  if (result.bad()) {
    throw InputRefused(reader.peek().size() < 12
                           ? "the data ends inside an attribute: it is truncated"
                           : fmt::format("the attributes are malformed ({})", result.text()));
  }
  check_tree(*dataset, 0);
  dataset->transferEnd();
  if (stop != DCM_UndefinedTagKey && !reader.peek().empty())
    put_back_stop_tag(stream, reader, encoding, stop);
  return dataset;
}

}  // namespace segsurf::dicom

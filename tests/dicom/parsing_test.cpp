#include <dcmtk/dcmdata/dctk.h>
#include <gmock/gmock.h>

#include <random>

#include "dicom/core/attributes.h"
#include "dicom/core/charset.h"
#include "dicom/core/encode.h"
#include "dicom/core/parser.h"
#include "dicom/core/uids.h"
#include "dicom/input/source.h"
#include "dicom/net/services.h"
#include "dicom/output/seg_writer.h"
#include "pipeline/base/errors.h"
#include "tests/support/scratch.h"
#include "tests/support/shapes.h"

namespace segsurf::testing {
namespace {

using namespace std::string_literals;

std::unique_ptr<DcmDataset> parse_implicit(const std::string& bytes) {
  dicom::ByteReader reader{std::string_view(bytes)};
  return dicom::parse(reader, EXS_LittleEndianImplicit);
}

std::string nested(int depth) {
  std::string bytes;
  for (int i = 0; i < depth; ++i)
    bytes += "\x08\x00\x15\x11\xff\xff\xff\xff\xfe\xff\x00\xe0\xff\xff\xff\xff"s;
  for (int i = 0; i < depth; ++i) bytes += "\xfe\xff\x0d\xe0\0\0\0\0\xfe\xff\xdd\xe0\0\0\0\0"s;
  return bytes;
}

/// Empty private attributes.
std::string many_attributes(int count, bool ascending) {
  std::string bytes;
  for (int i = 0; i < count; ++i) {
    const int element = 0x1000 + (ascending ? i : count - i);
    bytes += "\x09\0"s + static_cast<char>(element & 0xFF) + static_cast<char>(element >> 8) +
             "\0\0\0\0"s;
  }
  return bytes;
}

TEST(Parser, RefusesDisorderByItsAmountAndNotByTheClock) {
  const std::string item = "\xfe\xff\x00\xe0\xff\xff\xff\xff"s + many_attributes(10, false) +
                           "\xfe\xff\x0d\xe0\0\0\0\0"s;
  std::string sequence = "\x08\x00\x15\x11\xff\xff\xff\xff"s;
  for (int i = 0; i < 5000; ++i) sequence += item;
  EXPECT_EQ(parse_implicit(sequence + "\xfe\xff\xdd\xe0\0\0\0\0"s)->card(), 1);
  EXPECT_EQ(parse_implicit(many_attributes(20'000, true))->card(), 20'000);
  EXPECT_EQ(parse_implicit(many_attributes(1000, false))->card(), 1000);
  EXPECT_THAT(error_of<InputRefused>([] { parse_implicit(many_attributes(20'000, false)); }),
              ::testing::HasSubstr("out of order"));
}

dicom::Source read_seg(const std::string& bytes) {
  dicom::DicomFile file{dicom::ByteReader(std::string_view(bytes))};
  dicom::Source source = dicom::describe_source(file);
  dicom::read_masks(file, {}, source);
  return source;
}

TEST(Parser, StopsAtTheDepthLimit) {
  EXPECT_EQ(parse_implicit(nested(32))->card(), 1U);
  for (const int depth : {33, 10'000}) {
    EXPECT_THAT(error_of<InputRefused>([&] { parse_implicit(nested(depth)); }),
                ::testing::HasSubstr("nested more than 32"));
  }
}

TEST(Parser, TakesAnEmptyLastAttribute) {
  EXPECT_EQ(parse_implicit("\x10\x00\x10\x00\x02\0\0\0AB\x10\x00\x20\x00\0\0\0\0"s)->card(), 2U);
}

TEST(Parser, RefusesALengthThatTheDataDoesNotHave) {
  EXPECT_THROW(parse_implicit("\x10\x00\x10\x00\xf0\xff\xff\xffZZ"s), InputRefused);
}

TEST(SegReader, GivesBackEveryVoxelAtItsPlace) {
  for (std::uint32_t seed = 0; seed < 30; ++seed) {
    Segmentation input = random_segmentation(seed);
    input.grid = make_regular_grid({input.grid.columns, input.grid.rows, input.grid.planes() - 2},
                                   {0.5, 0.75, 2}, {-3, 4, 10});
    const Segmentation read =
        read_seg(dicom::encode_file(*dicom::make_phantom_seg(input, "test"))).segmentation;
    ASSERT_EQ(read.segments.size(), input.segments.size());
    EXPECT_EQ(read.grid.origins_lps[1], input.grid.origins_lps[1]);
    for (std::size_t i = 0; i < read.segments.size(); ++i)
      EXPECT_TRUE(read.segments[i].mask == input.segments[i].mask) << seed;
  }
}

TEST(SegReader, RefusesEveryTruncation) {
  const std::string whole =
      dicom::encode_file(*dicom::make_phantom_seg(random_segmentation(2), "test"));
  for (std::size_t size = 0; size < whole.size(); size += 7)
    EXPECT_THROW(read_seg(whole.substr(0, size)), InputRefused) << size;
}

TEST(SegReader, ReadsOrRefusesDamagedFilesAndDoesNothingElse) {
  const std::string whole =
      dicom::encode_file(*dicom::make_phantom_seg(random_segmentation(2), "test"));
  std::mt19937 engine(5);
  int refused = 0;
  for (int trial = 0; trial < 1000; ++trial) {
    std::string bytes = whole;
    for (int i = 0; i < 3; ++i) bytes[engine() % bytes.size()] = static_cast<char>(engine());
    try {
      read_seg(bytes);
    } catch (const InputRefused&) {
      ++refused;
    }
  }
  EXPECT_GT(refused, 100);
  EXPECT_LT(refused, 1000);
}

TEST(Charsets, BecomeUtf8) {
  const std::vector<std::array<std::string, 3>> cases{
      {"ISO_IR 100", "L\xe4sion", "Läsion"},
      {"ISO_IR 144", "\xbf\xd5\xe7\xd5\xdd\xec", "Печень"},
      {"\\ISO 2022 IR 87", "\x1b$B;3ED\x1b(B^x", "山田^x"},
      {"ISO_IR 13", "\xd4\xcf\xc0\xde", "ﾔﾏﾀﾞ"},
      {"\\ISO 2022 IR 149", "\x1b$)C\xc8\xab", "홍"},
      {"GB18030", "\xcd\xf5", "王"},
      {"", "L\xe4sion", "Läsion"},
  };
  for (const auto& [name, bytes, text] : cases) {
    DcmDataset dataset;
    dicom::put(dataset, DCM_SpecificCharacterSet, name);
    EXPECT_EQ(dicom::Charset(dataset).to_utf8(bytes), text) << name;
  }
}

TEST(Uids, DeriveFromSeedAndRoleAlone) {
  const std::string uid = dicom::derive_uid("a", "b");
  EXPECT_THAT(uid, ::testing::MatchesRegex(R"(2\.25\.[1-9][0-9]{20,38})"));
  EXPECT_EQ(uid, dicom::derive_uid("a", "b"));
  EXPECT_NE(uid, dicom::derive_uid("ab", ""));
}

TEST(StoreStatuses, AreJudgedAsTheStandardMeansThem) {
  using enum dicom::StoreOutcome;
  for (const int code : {0x0000, 0xB000, 0xB006, 0xB007})
    EXPECT_EQ(dicom::judge_store_status(code), stored);
  for (const int code : {0xA700, 0xA7FF}) EXPECT_EQ(dicom::judge_store_status(code), try_later);
  for (const int code : {0x0110, 0xC000, 0xCFFF})
    EXPECT_EQ(dicom::judge_store_status(code), try_few_more);
  for (const int code : {0xA900, 0x0117, 0x0122, 0x0124})
    EXPECT_EQ(dicom::judge_store_status(code), refused);
}

}  // namespace
}  // namespace segsurf::testing

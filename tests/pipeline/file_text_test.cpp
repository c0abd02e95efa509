#include "pipeline/formats/file_text.h"

#include <gmock/gmock.h>

#include <random>

#include "pipeline/base/text.h"
#include "pipeline/formats/tet_formats.h"
#include "pipeline/formats/writers.h"
#include "tests/support/shapes.h"

namespace segsurf::testing {
namespace {

TEST(FileText, KeepsLettersAndDropsWhatXmlForbids) {
  EXPECT_EQ(xml_text("Gefäß <肝> 𠮷"), "Gefäß &#60;肝&#62; 𠮷");
  // U+0001, U+FFFE, U+FFFF, U+10FFFF and a cut character.
  EXPECT_EQ(xml_text("a\x01 \xEF\xBF\xBE \xEF\xBF\xBF \xF4\x8F\xBF\xBF \xC3"), "a? ? ? ? ?");
  EXPECT_EQ(xml_text("\xED\xA0\x80"), "???");  // A surrogate.
}

TEST(FileText, AWordHasNoSpaceOfAnyScript) {
  EXPECT_EQ(single_word("右\u3000腎\u00A0a\u2003\"b\" "), "右_腎_a_b");
  EXPECT_EQ(ascii_word("Gefäß 肝"), "Gefu00E4u00DF_u809D");
}

TEST(FileText, AnyBytesLeaveEachFormatValid) {
  const std::vector<std::string> bits{"\xEF\xBF\xBF", "\xFF", "\xE8\x82", "\n", "\r", {'\0'},
                                      "\"",           "\\",   "肝",       ",",  "*",  "end_header"};
  const TetMesh cells{.points_lps = {{0, 0, 0}, {1, 0, 0}, {0, 1, 0}, {0, 0, 1}},
                      .cells = {{0, 1, 2, 3}},
                      .regions = {1}};
  const auto texts_with = [&cells](const std::string& label) {
    const std::vector<Part> parts{{label, {}, box_mesh({0, 0, 0}, {1, 1, 1})}};
    const std::string ply = write_ply(parts);
    return std::array{export_cells(cells, {{1, label}}, "inp"),
                      export_cells(cells, {{1, label}}, "msh"),
                      export_cells(cells, {{1, label}}, "vtu"),
                      write_obj(parts, "a.mtl"),
                      write_mtl(parts),
                      ply.substr(0, ply.find("end_header")),
                      write_stl(parts, StlColours::none).substr(0, 80)};
  };
  const auto plain = texts_with("liver");
  std::mt19937 random(1);
  for (int trial = 0; trial < 100; ++trial) {
    std::string label;
    for (int i = 0; i < trial; ++i) label += bits[random() % bits.size()];
    const auto texts = texts_with(label);
    for (std::size_t i = 0; i < texts.size(); ++i) {
      EXPECT_EQ(std::ranges::count(texts.at(i), '\n'), std::ranges::count(plain.at(i), '\n'));
      for (const std::string_view line : split(texts.at(i), '\n'))
        EXPECT_EQ(plain_text(line), line);
    }
    EXPECT_THAT(texts[0], ::testing::ContainsRegex("ELSET=S[A-Za-z0-9_-]{0,79}\n"));
    EXPECT_EQ(std::ranges::count(texts[1], '"'), 2);
    EXPECT_TRUE(is_ascii(step_text(label)));
  }
}

}  // namespace
}  // namespace segsurf::testing

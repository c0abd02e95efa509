#include <gmock/gmock.h>

#include "pipeline/base/errors.h"
#include "pipeline/formats/anatomy.h"
#include "pipeline/formats/anatomy_table.h"
#include "pipeline/formats/label_table.h"

namespace segsurf::testing {
namespace {

/// Each gives 1 the name Liver, and 5 the name "Niere groß"; those with colours make 1 red.
const std::array<std::string, 7> kLabelTables{
    "# ITK-SnAP\n 0 0 0 0 0 0 0 \"Clear Label\"\n 1 255 0 0 1 1 1 \"Liver\"\n"
    " 5 0 9 0 0.5 1 1 \"Niere groß\"\n",
    "# Color table file\n1 Liver 255 0 0 255\n\n5\tNiere groß 0 9 0 255 # added later\n",
    "LabelValue,Name,Color_R,Color_G,Color_B\n1,Liver,255,0,0\n5,\"Niere groß\",0,9,0\n,,,,\n",
    "Name;Color_R;Color_G;Color_B;LabelValue\nLiver;255;0;0;1\nNiere groß;0;9;0;5",
    "<?xml version=\"1.0\" encoding=\"UTF-8\"?><LabelTable><Label Key=\"1\" Red=\"1\" Green=\"0\" "
    "Blue=\"0\">Liver</Label>\n<Label Key=\"5\"><![CDATA[Niere groß]]></Label></LabelTable>",
    R"({"labels": {"background": 0, "Liver": 1, "Niere groß": [5]}})",
    R"({"labels": {"0": "background", "1": "Liver", "5": "Niere groß"}})"};

/// As Windows programs save it: with CR LF, in Latin-1 or UTF-16.
std::string as_windows_text(std::string_view text, bool is_utf16) {
  std::string saved = is_utf16 ? "\xFF\xFE" : "";
  const auto add = [&](char letter) {
    saved += is_utf16 ? std::string{letter, '\0'} : std::string{letter};
  };
  for (const char byte : text) {
    if (byte == '\n') add('\r');
    if (byte != '\xC3') add(byte == '\x9F' ? '\xDF' : byte);
  }
  return saved;
}

TEST(LabelTables, EachKindIsKnownByItsContentInAnyEncoding) {
  for (const std::string& text : kLabelTables) {
    for (const std::string& bytes :
         {text, "\xEF\xBB\xBF" + text, as_windows_text(text, false), as_windows_text(text, true)}) {
      const LabelTable table = parse_label_table(bytes);
      EXPECT_EQ(table.terms.at(1).label, "Liver") << text;
      EXPECT_EQ(table.terms.at(5).label, "Niere groß") << text;
      EXPECT_EQ(table.terms.at(1).colour == to_colour({1, 0, 0}), text[0] != '{') << text;
    }
  }
}

TEST(LabelTables, LettersThatOnlyWindowsHasAreKept) {
  EXPECT_EQ(parse_label_table("1 \x8Csophage 9 9 0 255").terms.at(1).label, "Œsophage");
}

TEST(LabelTables, ATissueTypeIsNoPartOfTheNameOrColour) {
  const LabelTable table =
      parse_label_table("17 Left-Hippocampus 220 216 20 0 2\n18 Rib 1 9 9 0 255");
  EXPECT_EQ(table.terms.at(17).label, "Left-Hippocampus");
  EXPECT_EQ(table.terms.at(18).label, "Rib 1");
}

TEST(LabelTables, ARefusalNamesTheFault) {
  for (const auto& [text, words] : std::vector<std::pair<std::string, std::string>>{
           {"", "names no labels"},
           {"1 Liver 1 2 3 4\n1 Spleen 1 2 3 4", "line 2: the label 1 occurs twice"},
           {"1 Liver 300 0 0 0", "0 to 255"},
           {"1.5 Liver 0 0 0 0", "whole number"},
           {"Dear colleague", "ITK-SNAP"},
           {"LabelValue,Name\n1,\"Liver", "not closed"},
           {"LabelValue,Name\n#N/A,Liver", "no number"},
           {"LabelValue,Type_CodingScheme,Type_CodeValue\n1,SCT,1.02E+07", "spreadsheet"},
           {R"({"name": 1})", "nnU-Net"},
           {R"({"labels": {"liver": -1}})", "whole number"},
           {"<Label Key=\"1\">", "not well formed"},
           {"<!DOCTYPE a [<!ENTITY b \"c\">]><Label Key=\"1\">&b;</Label>", "DOCTYPE"}}) {
    EXPECT_THAT([&text = text] { parse_label_table(text); },
                ::testing::ThrowsMessage<InputRefused>(::testing::HasSubstr(words)));
  }
}

std::string coded_as(std::string_view name) {
  const auto terms = recognise_anatomy(name);
  if (!terms) return "unknown";
  std::string text = terms->type.meaning;
  for (const Code& code : {terms->type_modifier, terms->region, terms->region_modifier}) {
    if (code.complete()) text += ", " + code.meaning;
  }
  return text;
}

TEST(Anatomy, NamesAreReadInAnySpellingAndOrder) {
  for (const char* name : {"kidney_left", "Left Kidney", "Kidney_L", "KIDNEY (LT)", "LeftKidney"})
    EXPECT_EQ(coded_as(name), "Kidney, Left") << name;
  EXPECT_EQ(recognise_anatomy("liver")->type.value, "10200004");
  EXPECT_EQ(coded_as("lung_upper_lobe_right"), "Upper lobe of lung, Right");
  EXPECT_EQ(coded_as("lung_middle_lobe_right"), "Middle lobe of right lung");
  EXPECT_EQ(coded_as("rib_right_11"), "Eleventh rib, Right");
  EXPECT_EQ(coded_as("vertebrae_L1"), "L1 vertebra");
  EXPECT_EQ(coded_as("kidney_cyst_left"), "Cyst, Kidney, Left");
  EXPECT_EQ(coded_as("liver tumor"), "Neoplasm, Liver");
}

TEST(Anatomy, ANameThatSaysMoreOrIsAmbiguousIsNotGuessed) {
  for (const char* name :
       {"", "left", "liver_left", "Liver+5", "Liver-PTV", "kidney left right", "Lung-Tumor",
        "Eye_L-Lens", "Tumor Bed", "left ventricle", "rib_13", "Segment 1"})
    EXPECT_EQ(coded_as(name), "unknown") << name;
}

/// SNOMED CT's identifiers end in a Verhoeff check digit, so a mistyped one shows.
bool has_valid_check_digit(std::string_view code) {
  constexpr std::array kPermutation{1, 5, 7, 6, 2, 8, 3, 0, 9, 4};
  int sum = 0;
  for (std::size_t place = 0; place < code.size(); ++place) {
    int digit = code[code.size() - 1 - place] - '0';
    for (std::size_t turn = 0; turn < place % 8; ++turn) digit = kPermutation[digit];
    // The product in the symmetry group of a pentagon.
    const int rotation = (sum < 5 ? sum + digit : sum - digit + 10) % 5;
    sum = rotation + ((sum < 5) == (digit < 5) ? 0 : 5);
  }
  return sum == 0;
}

TEST(Anatomy, EachRowHasAValidCodeAndIsFoundByItsMeaning) {
  EXPECT_FALSE(has_valid_check_digit("10200005"));
  for (const auto rows : {anatomical_structures(), abnormal_structures()}) {
    for (const AnatomyRow& row : rows) {
      EXPECT_TRUE(has_valid_check_digit(row.code)) << row.meaning;
      EXPECT_EQ(recognise_anatomy(row.meaning).value().type.value, row.code) << row.meaning;
    }
  }
}

}  // namespace
}  // namespace segsurf::testing

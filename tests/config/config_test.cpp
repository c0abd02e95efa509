#include <gmock/gmock.h>

#include <cstdlib>

#include "config/load.h"
#include "config/profiles.h"
#include "tests/support/scratch.h"

namespace segsurf::testing {
namespace {

using ::testing::AllOf;
using ::testing::HasSubstr;

config::Config parse(const std::string& yaml) {
  return config::parse(yaml, "/site/node.yaml");
}

std::string fault(const std::string& yaml) {
  return error_of<config::ConfigError>([&] { parse(yaml); });
}

TEST(Configuration, AnEmptyFileListensOnLoopbackOnly) {
  const config::Config config = parse("");
  EXPECT_EQ(config.node.bind, "127.0.0.1");
  EXPECT_EQ(config.http.bind, "127.0.0.1");
  EXPECT_EQ(config.storage.directory, "/site/data");
}

TEST(Configuration, AnyLineEndsAndUtf16AreRead) {
  using namespace std::string_literals;
  std::string utf16 = "\xFF\xFE";
  for (const char letter : "node:\r\n  port: 104\r\n"s) utf16 += {letter, '\0'};
  for (const std::string& yaml : {"# A comment\rnode:\r  port: 104\r"s, utf16})
    EXPECT_EQ(parse(yaml).node.port, 104);
}

TEST(Configuration, WhatCannotBeSeenIsNamedWithItsLine) {
  EXPECT_THAT(fault("log: {}\n# J\xFCrgen\n"),
              AllOf(HasSubstr("node.yaml:2:"), HasSubstr("UTF-8")));
  EXPECT_THAT(fault("node:\n\tport: 104\n"), HasSubstr("line 2 is indented with a tab"));
  EXPECT_THAT(fault("node:\n\u00A0\u00A0port: 104\n"), HasSubstr("line 2 has a no-break space"));
}

TEST(Configuration, WhatIsProbablyNotMeantIsWarnedOf) {
  const std::string yaml =
      "destinations:\n  a: {folder: ~/lab}\n  b: {folder: '\\\\server\\lab'}\n  c: {folder: "
      "/srv/lab}\n"
      "rules:\n  - segments: liver, spleen\n    match: {Modality: “SEG”}\n  - segments: [liver, "
      "'a, b']\n";
  EXPECT_THAT(
      parse(yaml).warnings,
      ::testing::ElementsAre(HasSubstr(":2: destinations.a.folder: ~"), HasSubstr("Windows path"),
                             HasSubstr("write [a, b]"), HasSubstr("curly quotes")));
}

TEST(Configuration, AnUnknownKeyIsNamedWithItsLineAndNearestMatch) {
  EXPECT_THAT(
      fault("node:\n  port: 104\n  ae_tittle: X\n"),
      AllOf(HasSubstr("/site/node.yaml:3"), HasSubstr("ae_tittle"), HasSubstr("'ae_title'")));
}

TEST(Configuration, EachBadValueSaysWhatIsWrong) {
  const std::vector<std::array<std::string, 2>> cases{
      {"node: {port: 70000}", "65535"},
      {"node: {port: 1.5}", "whole"},
      {"node: {ae_title: ABCDEFGHIJKLMNOPQ}", "16"},
      {"node: {bind: 0.0.0.0}", "allow_any_sender"},
      {"node: {roles: [mesh]}", "postgresql://"},
      {"node: {port: 1}\nnode: {port: 2}", "node"},
      {", node: 1", "unexpected"},
      {"{node: {}}, http", "unexpected"},
      {"node: [", "node.yaml:1"},
      {"destinations: {pacs: {host: a, port: 1}}", "ae_title"},
      {"destinations: {pacs: {ae_title: A, host: a, port: 1, outputs: [stl]}}", "only a folder"},
      {"destinations: {pacs: {ae_title: A, host: a, port: 1, sign: true}}", "signature"},
      {"rules: [{send_to: [pax]}]", "pax"},
      {"rules: [{profile: smoth}]", "'smooth'"},
      {"rules: [{match: {SeriesDescriptin: x}}]", "'SeriesDescription'"},
      {"rules: [{match: {worklist.Modality: CT}}]", "'worklist' section"},
      {"profiles: {print: {tolerance_mm: -1}}", "0 to 20"},
      {"storage: {directory: '${SEGSURF_TEST_UNSET}'}", "SEGSURF_TEST_UNSET"},
  };
  for (const auto& [yaml, words] : cases)
    EXPECT_THAT(fault(yaml), AllOf(HasSubstr("node.yaml"), HasSubstr(words))) << yaml;
}

TEST(Configuration, AValueFromTheEnvironmentStaysOneValue) {
  setenv("SEGSURF_TEST_NAME", "a: [b", 1);
  EXPECT_EQ(parse("rules:\n  - name: ${SEGSURF_TEST_NAME}").rules.at(0).name, "a: [b");
}

TEST(Configuration, AlgorithmParametersRepeatAProfile) {
  const Profile profile = config::find_profile(
      parse("profiles: {print: {base: smooth, tolerance_mm: 1.5, max_triangles: 900}}"), "print");
  EXPECT_EQ(profile, (Profile{.base = "smooth", .tolerance_mm = 1.5, .max_triangles = 900}));
  EXPECT_EQ(config::parse_profile(to_string(profile)), profile);
}

TEST(Patterns, WildcardsIgnoreCaseInAnyScript) {
  EXPECT_TRUE(config::fits_wildcards("*LÄSION ?", "große läsion 肝"));
  EXPECT_FALSE(config::fits_wildcards("liver", "liver tumour"));
  EXPECT_FALSE(config::fits_wildcards("*a*a*a*a*a*a*a*a*a*a*b", std::string(5000, 'a')));
}

TEST(Patterns, OneUnwantedValueIsEnough) {
  const config::Patterns patterns{{"l*"}, {"lung"}};
  EXPECT_TRUE(patterns.accept(std::vector<std::string>{"spleen", "liver"}));
  EXPECT_FALSE(patterns.accept(std::vector<std::string>{"lung", "liver"}));
  EXPECT_FALSE(patterns.accept({}));
}

TEST(Patterns, AddressRangesCountBits) {
  EXPECT_TRUE(config::in_address_range("10.1.2.0/23", "10.1.3.255"));
  EXPECT_FALSE(config::in_address_range("10.1.2.0/23", "10.1.4.0"));
  EXPECT_FALSE(config::in_address_range("10.1.2.1", "10.1.2.10"));
}

}  // namespace
}  // namespace segsurf::testing

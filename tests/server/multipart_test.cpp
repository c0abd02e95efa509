#include "server/base/multipart.h"

#include <gtest/gtest.h>

#include <random>

namespace segsurf::server {
namespace {

/// The parts that were ended, each after its type. The last entry is "?" if the body was refused.
std::vector<std::string> split_parts(std::string_view body, std::size_t piece_bytes) {
  std::vector<std::string> parts;
  std::string open;
  MultipartReader reader(
      "B", {[&](const MediaType& media) { open = media.type + "|"; },
            [&](std::string_view bytes) { open += bytes; }, [&] { parts.push_back(open); }});
  try {
    for (std::size_t at = 0; at < body.size(); at += piece_bytes)
      reader.take(body.substr(at, piece_bytes));
    reader.finish();
  } catch (const MalformedBody&) {
    parts.emplace_back("?");
  }
  return parts;
}

TEST(Multipart, GivesBackAnyPartsFromPiecesOfAnySize) {
  std::mt19937 dice(1);
  for (int round = 0; round < 500; ++round) {
    std::vector<std::string> parts;
    std::string body = round % 2 == 0 ? "" : "a preamble\r\n";
    for (int i = 0; i <= round % 3; ++i) {
      // Of the very bytes that a boundary is made of.
      std::string content;
      while (dice() % 30 != 0) content += std::string_view("\r\n--B")[dice() % 5];
      if (("\r\n" + content).find("\r\n--B") != std::string::npos) content.clear();
      const bool has_type = dice() % 2 == 0;
      body += has_type ? "--B \r\nX: 1\r\nCONTENT-TYPE:\tA/B; c=d\r\n\r\n" : "--B\r\n\r\n";
      body += content + "\r\n";
      parts.push_back((has_type ? "a/b|" : "|") + content);
    }
    body += "--B--\r\nan epilogue\r\n--B\r\n";
    EXPECT_EQ(split_parts(body, 1 + dice() % 40), parts) << round;
  }
}

TEST(Multipart, NeverEndsAPartThatMayNotBeWhole) {
  const std::string first = "--B\r\n\r\none\r\n--B\r\n";
  for (const std::string& rest : {std::string("\r\ntw"), std::string("\r\ntwo\r\n--B"),
                                  std::string("\r\ntwo\r\n--Big\r\n--B--"),
                                  std::string(9000, 'x') + "\r\n\r\ntwo\r\n--B--"}) {
    for (const std::size_t piece_bytes : {1, 99999})
      EXPECT_EQ(split_parts(first + rest, piece_bytes), (std::vector<std::string>{"|one", "?"}));
  }
}

TEST(Multipart, ReadsQuotedParameters) {
  const MediaType media =
      parse_media_type(R"(Multipart/Related;TYPE="a/b" ; boundary="x;Y=z"; odd;e=)");
  EXPECT_EQ(media.type, "multipart/related");
  EXPECT_EQ(media.parameters, (std::map<std::string, std::string>{
                                  {"type", "a/b"}, {"boundary", "x;Y=z"}, {"e", ""}}));
}

}  // namespace
}  // namespace segsurf::server

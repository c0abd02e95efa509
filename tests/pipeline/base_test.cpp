#include <gmock/gmock.h>

#include <atomic>
#include <thread>
#include "pipeline/base/colour.h"

#include "pipeline/base/files.h"
#include "pipeline/base/parallel.h"
#include "pipeline/base/text.h"
#include "pipeline/formats/model.h"
#include "tests/support/scratch.h"

namespace segsurf::testing {
namespace {

TEST(Parallel, AnInnerLoopIsFinishedThoughAnotherOuterTaskHasThrown) {
  using namespace std::chrono_literals;
  std::atomic<int> started = 0;
  std::atomic<int> inner_steps = 0;
  const auto outer_task = [&](std::size_t /*i*/) {
    if (++started == 1) {
      // On one core the second task never starts.
      for (int wait = 0; wait < 200 && started < 2; ++wait) std::this_thread::sleep_for(1ms);
      throw std::runtime_error("the first task fails");
    }
    std::this_thread::sleep_for(50ms);
    for_each_index(100, 1, [&](std::size_t /*i*/) { ++inner_steps; });
  };
  EXPECT_THROW(for_each_index(2, 1, outer_task), std::runtime_error);
  EXPECT_EQ(inner_steps, 100 * (started - 1));
}

TEST(AtomicFiles, LeaveNothingUnlessCommitted) {
  const Scratch folder;
  AtomicFile(folder.path()).write("half");
  EXPECT_TRUE(std::filesystem::is_empty(folder.path()));
  write_file(folder / "a", "old");
  write_file(folder / "a", "new");
  EXPECT_EQ(read_file(folder / "a"), "new");
  EXPECT_EQ(std::distance(std::filesystem::directory_iterator(folder.path()), {}), 1);
}

TEST(Text, CannotForgeALogLine) {
  EXPECT_EQ(printable("a\nb\x1b[0m\xff肝"), "a?b?[0m?肝");
}

TEST(Text, IsCutBetweenCharacters) {
  EXPECT_EQ(first_bytes("肝臓", 5), "肝");
}

TEST(PartNames, NeverLeaveTheirFolder) {
  for (const char* label : {"../../etc/passwd", "a/b\\c", "..", "", "x\ny"}) {
    EXPECT_THAT(part_name(2, label), ::testing::MatchesRegex("03[A-Za-z0-9_]*"));
  }
}

TEST(Colours, SurviveCieLab) {
  for (const Rgb& rgb : {Rgb{1, 1, 1}, Rgb{0, 0, 0}, Rgb{0.8, 0.2, 0.1}}) {
    EXPECT_THAT(to_rgb(to_colour(rgb)), ::testing::Pointwise(::testing::DoubleNear(0.003), rgb));
  }
  EXPECT_NEAR(to_colour({1, 1, 1}).lab[1], 0x8080, 3);
}

}  // namespace
}  // namespace segsurf::testing

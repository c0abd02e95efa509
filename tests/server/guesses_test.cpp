#include "server/web/http/guesses.h"

#include <gtest/gtest.h>

namespace segsurf::server {
namespace {

using namespace std::chrono_literals;

const Guesses::Guesser kAnnaHere{"anna", "10.0.0.1"};

TEST(WrongGuesses, DoubleTheWaitUpToALimitAndAreForgotten) {
  Guesses guesses;
  Guesses::Time now;
  std::vector<std::int64_t> waits;
  for (int i = 0; i < 16; ++i) {
    guesses.count_wrong(kAnnaHere, std::to_string(i), now);
    waits.push_back(guesses.wait_for(kAnnaHere, true, now).count());
    now += std::chrono::seconds(waits.back());
    EXPECT_EQ(guesses.wait_for(kAnnaHere, true, now), 0s);
  }
  EXPECT_EQ(waits, (std::vector<std::int64_t>{0, 0, 0, 0, 2, 4, 8, 16, 32, 64, 128, 256, 512, 900,
                                              900, 900}));
  guesses.count_wrong(kAnnaHere, "later", now + 1h);
  EXPECT_EQ(guesses.wait_for(kAnnaHere, false, now + 1h), 0s);
}

TEST(WrongGuesses, CountOnceIfABrowserRepeatsThem) {
  Guesses guesses;
  for (int i = 0; i < 99; ++i) guesses.count_wrong(kAnnaHere, "old", {});
  EXPECT_EQ(guesses.wait_for(kAnnaHere, false, {}), 0s);
}

TEST(WrongGuesses, AddUpOverNamesAndAddressesButLockNoRegularOut) {
  Guesses over_names;
  Guesses over_addresses;
  for (int i = 0; i < 20; ++i) {
    over_names.count_wrong({std::to_string(i), kAnnaHere.address}, "guess", {});
    over_addresses.count_wrong({kAnnaHere.name, std::to_string(i)}, "guess", {});
  }
  for (const Guesses& guesses : {over_names, over_addresses}) {
    EXPECT_GT(guesses.wait_for(kAnnaHere, false, {}), 0s);
    EXPECT_EQ(guesses.wait_for(kAnnaHere, true, {}), 0s);
    EXPECT_EQ(guesses.wait_for({"ben", "10.0.0.2"}, false, {}), 0s);
  }
}

}  // namespace
}  // namespace segsurf::server

#include "pipeline/volume/planes.h"

#include <gmock/gmock.h>

#include <numbers>
#include <random>

#include "pipeline/base/errors.h"
#include "pipeline/volume/stack.h"

namespace segsurf::testing {
namespace {

using ::testing::DoubleNear;
using ::testing::ElementsAre;
using ::testing::Pointwise;

const Eigen::AlignedBox2d kSquare{Eigen::Vector2d(0, 0), Eigen::Vector2d(5, 5)};

/// Outlines that overlap from plane to plane, with what `like` declares.
std::vector<Sighting> column_at(const std::vector<double>& depths, Sighting like = {}) {
  std::vector<Sighting> all;
  like.extent = kSquare;
  for (const double depth : depths) {
    like.depth_mm = depth;
    all.push_back(like);
  }
  return all;
}

std::vector<double> stepped(double start, const std::vector<std::pair<int, double>>& stretches) {
  std::vector<double> depths{start};
  for (const auto& [count, gap] : stretches) {
    for (int i = 0; i < count; ++i) depths.push_back(depths.back() + gap);
  }
  return depths;
}

std::vector<Sighting> both(std::vector<Sighting> first, const std::vector<Sighting>& second) {
  first.insert(first.end(), second.begin(), second.end());
  return first;
}

/// The thickness of each unbroken piece that a segment has on the grid, from the lowest up.
std::vector<double> pieces_of(const std::vector<Sighting>& sightings, int segment,
                              const PlaneOptions& options = {}) {
  const PlacedPlanes placed = place_planes(sightings, options);
  std::vector<bool> filled(placed.depths_mm.size());
  for (std::size_t i = 0; i < sightings.size(); ++i) {
    for (int p = placed.sightings[i].first; p < placed.sightings[i].end; ++p)
      filled[p] = filled[p] || sightings[i].segment == segment;
  }
  EXPECT_FALSE(filled.front() || filled.back());
  std::vector<double> pieces;
  for (std::size_t p = 1; p + 1 < filled.size(); ++p) {
    if (filled[p] && !filled[p - 1]) pieces.push_back(0);
    if (filled[p]) pieces.back() += (placed.depths_mm[p + 1] - placed.depths_mm[p - 1]) / 2;
  }
  return pieces;
}

auto pieces_near(const std::vector<double>& expected, double slack_mm = 1e-6) {
  return Pointwise(DoubleNear(slack_mm), expected);
}

std::string doubts_of(const std::vector<Sighting>& sightings, const PlaneOptions& options = {}) {
  std::string all;
  for (const Doubt& doubt : place_planes(sightings, options).doubts) all += doubt.text + "\n";
  return all;
}

TEST(PlacingPlanes, AStackWhosePitchChangesIsOnePiece) {
  const auto head = column_at(stepped(0, {{5, 4.2}, {1, 1.1}, {5, 7.4}}), {.thickness_mm = 4.2});
  EXPECT_THAT(pieces_of(head, 0), pieces_near({59.1 + 2.1 + 3.7}));
  EXPECT_THAT(doubts_of(head), ::testing::HasSubstr("uneven"));
  EXPECT_THAT(pieces_of(column_at(stepped(0, {{6, 2.5}, {6, 5}}), {.thickness_mm = 2.5}), 0),
              pieces_near({45 + 1.25 + 2.5}));
}

TEST(PlacingPlanes, AWholeMultipleOfThePitchBesideItHoldsEmptyPlanes) {
  const auto parted = column_at(stepped(0, {{3, 2}, {1, 4}, {2, 2}}));
  EXPECT_THAT(pieces_of(parted, 0), pieces_near({8, 6}));
  EXPECT_THAT(doubts_of(parted), ::testing::HasSubstr("empty planes"));
  EXPECT_THAT(pieces_of(column_at(stepped(0, {{3, 2}, {2, 4}, {3, 2}})), 0),
              pieces_near({8, 2, 8}));
  EXPECT_THAT(pieces_of(column_at(stepped(0, {{3, 2}, {1, 3.3}, {2, 2}})), 0), pieces_near({15.3}));
}

TEST(PlacingPlanes, EachSideOfAWideBreakKeepsItsThickness) {
  EXPECT_THAT(pieces_of(column_at(stepped(0, {{3, 1}, {1, 47.3}, {3, 5}})), 0),
              pieces_near({4, 20}));
}

TEST(PlacingPlanes, SingleSlicesKeepTheThicknessThatTheFileShows) {
  const auto nodules = column_at({0, 12, 21, 36}, {.segment = 1});
  const std::vector<double> thin(4, 3);
  EXPECT_THAT(pieces_of(both(nodules, column_at(stepped(60, {{4, 3}}))), 1), pieces_near(thin));
  EXPECT_THAT(pieces_of(nodules, 1), pieces_near(thin));
  EXPECT_THAT(pieces_of(column_at({0, 24, 48, 72}, {.thickness_mm = 3}), 0), pieces_near(thin));

  auto scattered = column_at({0, 6, 12, 18}, {.thickness_mm = 3});
  for (Sighting& one : scattered) one.extent.translate(Eigen::Vector2d(one.depth_mm, 0));
  EXPECT_THAT(pieces_of(scattered, 0), pieces_near(thin));
}

TEST(PlacingPlanes, FarSlicesOfUnknownThicknessAreRefused) {
  auto apart = column_at({0, 41.3});
  apart[1].extent.translate(Eigen::Vector2d(9, 9));
  EXPECT_THROW(place_planes(apart, {Sighted::contours}), InputRefused);
}

std::vector<Sighting> citing(const std::vector<double>& depths, const std::vector<int>& images,
                             const Sighting& like = {}) {
  auto all = column_at(depths, like);
  for (std::size_t i = 0; i < all.size(); ++i) all[i].image = images[i];
  return all;
}

TEST(PlacingPlanes, TheListOfImagesGivesTwoPlanesTheirThicknessWithADoubt) {
  const PlaneOptions thirty{Sighted::frames, 30};
  for (const double spacing_mm : {0, 1}) {
    const auto apart = citing({15, 24}, {5, 8}, {.spacing_mm = spacing_mm});
    EXPECT_THAT(pieces_of(apart, 0, thirty), pieces_near({3, 3}));
    EXPECT_THAT(doubts_of(apart, thirty), ::testing::HasSubstr("3 images apart"));
  }
  const auto declared = citing({0, 5}, {3, 5}, {.spacing_mm = 5});
  EXPECT_THAT(pieces_of(declared, 0, thirty), pieces_near({10}));
  EXPECT_THAT(doubts_of(declared, thirty), ::testing::HasSubstr("taken as neighbours"));
  EXPECT_THAT(pieces_of(citing({0, 2}, {4, 8}), 0, thirty), pieces_near({4})) << "out of order";
}

TEST(PlacingPlanes, TheListOfImagesShowsABreakInAnUnevenStack) {
  const auto uneven = citing({0, 4, 6, 10, 14, 18, 22}, {0, 1, 2, 4, 5, 6, 7});
  EXPECT_THAT(pieces_of(uneven, 0, {Sighted::frames, 20}), pieces_near({9, 15}));
}

TEST(PlacingPlanes, ABreakBetweenNeighbouringImagesIsTold) {
  const std::vector images{0, 1, 2, 3, 4, 5};
  EXPECT_THAT(doubts_of(citing({0, 3, 6, 12, 15, 18}, images, {.spacing_mm = 3}), {{}, 6}),
              ::testing::HasSubstr("a gap of 6 mm"));
  EXPECT_THAT(doubts_of(citing({0, 3, 6, 18, 21, 24}, images, {.spacing_mm = 3}), {{}, 20}),
              ::testing::HasSubstr("a gap of 12 mm"));
}

TEST(PlacingPlanes, ShortRunsOutrankADeclarationThatIsThinnerOrThicker) {
  for (const Sighting& like : {Sighting{.thickness_mm = 1}, Sighting{.spacing_mm = 6}})
    EXPECT_THAT(pieces_of(column_at({6, 9, 12, 18, 21, 24}, like), 0), pieces_near({9, 9}));
}

TEST(PlacingPlanes, TheListOfImagesTellsThickSlicesFromOmittedOnes) {
  const std::vector<double> depths{0, 3, 6, 12, 15, 18};
  const PlaneOptions twenty{Sighted::frames, 20};
  EXPECT_THAT(pieces_of(citing(depths, {4, 5, 6, 7, 8, 9}), 0, twenty), pieces_near({21}));
  EXPECT_THAT(pieces_of(citing(depths, {9, 8, 7, 5, 4, 3}), 0, twenty), pieces_near({9, 9}));
  // A list of just the images that have frames says nothing, and neither does one out of order.
  EXPECT_THAT(pieces_of(citing(depths, {0, 1, 2, 3, 4, 5}), 0, {Sighted::frames, 6}),
              pieces_near({9, 9}));
  EXPECT_THAT(pieces_of(citing({0, 3, 6, 9}, {2, 17, 5, 11}), 0, twenty), pieces_near({12}));
  EXPECT_THAT(pieces_of(citing(depths, {9, 2, 5, 6, 1, 14}), 0, twenty), pieces_near({9, 9}));
  EXPECT_THAT(pieces_of(citing({0, 6, 12}, {3, 5, 7}), 0, twenty), pieces_near({3, 3, 3}));
}

TEST(PlacingPlanes, ASpacingThatThePositionsContradictIsNotUsed) {
  const auto placeholder = column_at(stepped(0, {{5, 3}}), {.spacing_mm = 1, .thickness_mm = 3});
  EXPECT_THAT(pieces_of(placeholder, 0), pieces_near({18}));
  EXPECT_THAT(doubts_of(placeholder), ::testing::HasSubstr("declared spacing"));
  const auto striped = column_at(stepped(0, {{3, 2}}), {.spacing_mm = 1, .thickness_mm = 1});
  EXPECT_THAT(pieces_of(striped, 0), pieces_near({1, 1, 1, 1}));
  EXPECT_THAT(doubts_of(striped), ::testing::HasSubstr("separate plates"));
}

TEST(PlacingPlanes, AnOutlineDrawnOnEverySecondImageIsFilledBetween) {
  auto sparse = column_at(stepped(0, {{4, 6}}), {.segment = 1});
  for (Sighting& one : sparse) one.image = static_cast<int>(one.depth_mm / 3);
  EXPECT_THAT(pieces_of(sparse, 1, {Sighted::contours, 30}), pieces_near({27}));
  EXPECT_THAT(doubts_of(sparse, {Sighted::contours, 30}), ::testing::HasSubstr("every 6 mm"));
}

TEST(PlacingPlanes, APlainStackRaisesNoDoubt) {
  EXPECT_EQ(doubts_of(column_at(stepped(0, {{9, 2}}))), "");
  EXPECT_EQ(doubts_of(column_at(stepped(0, {{4, 2}, {1, 8}, {3, 2}}), {.spacing_mm = 2})), "");
  EXPECT_EQ(doubts_of(column_at({0, 1.2, 2.5, 3.8, 5, 6.2, 7.5}, {.spacing_mm = 1.25})), "");
}

/// Segments of one or two pieces on one even stack, and each piece's true thickness.
struct RandomStack {
  double pitch_mm = 0;
  std::vector<Sighting> sightings;
  std::vector<std::vector<double>> pieces;
  PlaneOptions options;

  explicit RandomStack(std::mt19937& engine) {
    pitch_mm = std::array{0.625, 1.0, 1.25, 2.0, 3.0, 5.0}[engine() % 6];
    options.kind = engine() % 2 == 0 ? Sighted::frames : Sighted::contours;
    Sighting like{.spacing_mm = engine() % 3 == 0 ? pitch_mm : 0,
                  .thickness_mm = engine() % 2 == 0 ? pitch_mm : 0};
    for (const auto count = static_cast<int>(1 + engine() % 4); like.segment < count;
         ++like.segment) {
      std::vector<double>& own = pieces.emplace_back();
      std::size_t plane = engine() % 12;
      for (std::size_t piece = 1 + engine() % 2; piece > 0; --piece) {
        const auto planes = static_cast<int>(4 + engine() % 12);
        const double start = -71.3 + pitch_mm * static_cast<double>(plane);
        sightings = both(sightings, column_at(stepped(start, {{planes - 1, pitch_mm}}), like));
        own.push_back(planes * pitch_mm);
        plane += planes + 1 + engine() % 9;
      }
    }
  }

  void expect_true_pieces(double slack_mm) const {
    for (int segment = 0; segment < std::ssize(pieces); ++segment)
      EXPECT_THAT(pieces_of(sightings, segment, options), pieces_near(pieces[segment], slack_mm));
  }
};

template <class Trial>
void for_random_stacks(const Trial& trial) {
  for (std::uint32_t seed = 0; seed < 300 && !::testing::Test::HasFailure(); ++seed) {
    SCOPED_TRACE(seed);
    std::mt19937 engine(seed);
    RandomStack stack(engine);
    trial(stack, engine);
  }
}

double between(std::mt19937& engine, double low, double high) {
  return low + (high - low) * static_cast<double>(engine() % 10001) / 10000;
}

TEST(PlacingPlanes, ShufflingChangesNothing) {
  for_random_stacks([](RandomStack& stack, std::mt19937& engine) {
    const auto before = place_planes(stack.sightings, stack.options).depths_mm;
    std::ranges::shuffle(stack.sightings, engine);
    EXPECT_EQ(place_planes(stack.sightings, stack.options).depths_mm, before);
    stack.expect_true_pieces(1e-6);
  });
}

TEST(PlacingPlanes, NoiseInDepthChangesNoPiece) {
  for_random_stacks([](RandomStack& stack, std::mt19937& engine) {
    const double most_mm = between(engine, 0, 0.04) * stack.pitch_mm;
    const bool is_by_segment = engine() % 2 == 0;
    for (Sighting& one : stack.sightings)
      one.depth_mm += most_mm * (is_by_segment ? one.segment % 3 - 1 : between(engine, -1, 1));
    stack.expect_true_pieces(4 * most_mm + 1e-6);
  });
}

TEST(PlacingPlanes, AnUnrelatedSegmentOnAnyPlanesChangesNoPiece) {
  for_random_stacks([](RandomStack& stack, std::mt19937& engine) {
    const double pitch_mm = std::array{0.8, 1.0, 2.0, 2.5, 3.0, 6.0}[engine() % 6];
    const auto planes = static_cast<int>(4 + engine() % 30);
    const double start = -71.3 + (engine() % 2 == 0 ? 0 : between(engine, -10, 10));
    const Sighting like{.segment = static_cast<int>(stack.pieces.size()),
                        .spacing_mm = engine() % 3 == 0 ? pitch_mm : 0};
    stack.sightings =
        both(stack.sightings, column_at(stepped(start, {{planes - 1, pitch_mm}}), like));
    stack.pieces.push_back({planes * pitch_mm});
    for (int segment = 0; segment < std::ssize(stack.pieces); ++segment) {
      const std::vector<double>& truth = stack.pieces[segment];
      EXPECT_THAT(pieces_of(stack.sightings, segment, stack.options),
                  pieces_near(truth, 0.05 * std::ranges::max(truth)))
          << "pitches " << stack.pitch_mm << " and " << pitch_mm << ", segment " << segment;
    }
  });
}

TEST(PlacingPlanes, TurningAndTiltingTheStackKeepsEachFrameAtItsOrigin) {
  for_random_stacks([](RandomStack& stack, std::mt19937& engine) {
    const Vec3 axis = Vec3(between(engine, -1, 1), between(engine, -1, 1), 0.3).normalized();
    const Eigen::AngleAxisd turn(between(engine, 0, 2 * std::numbers::pi), axis);
    const Vec3 path(0, between(engine, -0.4, 0.4), 1);
    FrameStack frames{turn * Vec3(0.7, 0, 0), turn * Vec3(0, 0.9, 0), 8, 8};
    for (const Sighting& one : stack.sightings) {
      const Vec3 rounded = (turn * path * one.depth_mm * 1e4).array().round() / 1e4;
      frames.frames.push_back(
          {rounded, one.spacing_mm, one.thickness_mm, one.segment, -1, kSquare});
    }
    const PlacedFrames placed = place_frames(frames, Gaps::hold_empty_planes);
    EXPECT_EQ(placed.grid.planes(), std::ssize(place_planes(stack.sightings, {}).depths_mm));
    for (std::size_t i = 0; i < frames.frames.size(); ++i) {
      const Voxel& first = placed.first_voxels[i];
      EXPECT_LT((placed.grid.centre_lps(first) - frames.frames[i].origin_lps).norm(), 1e-3);
      EXPECT_NEAR(placed.grid.voxel_volume_mm3(first.plane), 0.63 * stack.pitch_mm, 1e-3);
    }
  });
}

/// The depths of the planes that frames at these depths make.
std::vector<double> planes_of(const std::vector<double>& depths, double spacing_mm,
                              double thickness_mm = 7) {
  FrameStack stack{{1, 0, 0}, {0, 1, 0}, 4, 4};
  for (const double depth : depths)
    stack.frames.push_back({{0, 0, depth}, spacing_mm, thickness_mm});
  std::vector<double> planes;
  for (const Vec3& origin : place_frames(stack, Gaps::hold_empty_planes).grid.origins_lps)
    planes.push_back(origin.z());
  return planes;
}

TEST(PlacingFrames, PositionsDecideAndGapsHoldEmptyPlanes) {
  EXPECT_THAT(planes_of({8, 0, 2, 2}, 0), ElementsAre(-2, 0, 2, 4, 6, 8, 10));
}

TEST(PlacingFrames, TheDeclaredSpacingCountsOnlyIfThePositionsAgree) {
  EXPECT_THAT(planes_of({0, 4}, 2), ElementsAre(-2, 0, 2, 4, 6));
  EXPECT_THAT(planes_of({0, 4}, 3), ElementsAre(-4, 0, 4, 8));
}

TEST(PlacingFrames, ASinglePlaneNeedsAThickness) {
  EXPECT_THAT(planes_of({1}, 0), ElementsAre(-6, 1, 8));
  EXPECT_THROW(planes_of({1}, 0, 0), InputRefused);
}

TEST(PlacingFrames, RefusesAGridBeyondTheLimit) {
  EXPECT_THROW(planes_of({0, 0.1, 9000}, 0, 0.1), InputRefused);
}

}  // namespace
}  // namespace segsurf::testing

// The table lists, for each event, the states that allow it. Here the same is said from the other
// side: for each state, all that may happen in it. Whatever is not listed must be refused.

#include "server/jobs/transitions.h"

#include <gtest/gtest.h>

#include <map>

namespace segsurf::server {
namespace {

template <class State, class Event>
void expect_ways_out(State state, const std::map<Event, State>& ways) {
  constexpr int kMoreThanAllEvents = 32;
  for (int number = 0; number < kMoreThanAllEvents; ++number) {
    const auto way = ways.find(static_cast<Event>(number));
    EXPECT_EQ(next_state(state, static_cast<Event>(number)),
              way == ways.end() ? std::nullopt : std::optional(way->second))
        << "event " << number << " in the state " << name_of(state);
  }
}

TEST(Transitions, ASupersededInputComesBackOnlyByAPersonsWord) {
  using enum InputState;
  using On = InputEvent;
  const auto expect = expect_ways_out<InputState, On>;
  expect(received, {{On::compared, current}, {On::supersede, superseded}});
  expect(current, {{On::other_patient_ordered, other_patient},
                   {On::release, released},
                   {On::supersede, superseded}});
  expect(
      other_patient,
      {{On::own_patient_ordered, current}, {On::release, released}, {On::supersede, superseded}});
  expect(released, {{On::other_patient_ordered, other_patient}, {On::supersede, superseded}});
  expect(superseded, {{On::restore, current}});
}

TEST(Transitions, AResultIsApprovedOnlyInAReviewAndNeverFreedAgain) {
  using enum ResultState;
  using On = ResultEvent;
  const auto expect = expect_ways_out<ResultState, On>;
  expect(free, {{On::ask_review, in_review}, {On::doubt, in_review}, {On::reject, rejected}});
  expect(in_review, {{On::doubt, in_review}, {On::approve, approved}, {On::reject, rejected}});
  expect(approved, {{On::doubt, in_review}, {On::reject, rejected}});
  expect(rejected, {{On::restore, in_review}});
}

TEST(Transitions, OnlyAPendingDeliveryArrivesAndOneThatHasCannotBeCancelled) {
  using enum DeliveryState;
  using On = DeliveryEvent;
  const auto expect = expect_ways_out<DeliveryState, On>;
  expect(pending, {{On::arrive, delivered},
                   {On::await_report, committing},
                   {On::commit, committed},
                   {On::try_later, pending},
                   {On::fail, failed},
                   {On::hold, held},
                   {On::retry, pending},
                   {On::cancel, cancelled}});
  expect(committing, {{On::commit, committed},
                      {On::try_later, pending},
                      {On::fail, failed},
                      {On::retry, pending},
                      {On::cancel, cancelled}});
  expect(held, {{On::commit, committed},
                {On::hold, held},
                {On::release, pending},
                {On::retry, pending},
                {On::cancel, cancelled}});
  expect(failed, {{On::commit, committed}, {On::retry, pending}, {On::cancel, cancelled}});
  for (const DeliveryState ended : {delivered, committed, cancelled})
    expect(ended, {{On::retry, pending}});
}

TEST(Transitions, ARejectionNoteThatHasArrivedCanOnlyBeRevoked) {
  using enum WithdrawalState;
  using On = WithdrawalEvent;
  const auto expect = expect_ways_out<WithdrawalState, On>;
  expect(waiting, {{On::send, pending}, {On::cancel, cancelled}, {On::revoke, revoked}});
  expect(pending, {{On::wait, waiting},
                   {On::arrive, delivered},
                   {On::try_later, pending},
                   {On::fail, failed},
                   {On::retry, pending},
                   {On::cancel, cancelled},
                   {On::revoke, revoked}});
  expect(failed, {{On::retry, pending}, {On::cancel, cancelled}, {On::revoke, revoked}});
  expect(cancelled, {{On::wait, waiting}, {On::send, pending}, {On::revoke, revoked}});
  expect(delivered, {{On::revoke, revoked}});
  expect(revoked, {});
}

TEST(Transitions, AJobIsClaimedOnlyFromTheQueueAndAnEndedOneMovesOnlyByARetry) {
  using enum JobState;
  using On = JobEvent;
  using Ways = std::map<On, JobState>;
  const auto expect = expect_ways_out<JobState, On>;
  const auto with = [](Ways ways, Ways more) {
    ways.merge(more);
    return ways;
  };
  const Ways ends{{On::retry, queued}, {On::cancel, cancelled}};
  const Ways outcomes{{On::try_later, queued},
                      {On::skip, skipped},
                      {On::hold, held},
                      {On::fail, failed},
                      {On::dispatch, queued}};
  expect(queued, with(with(ends, outcomes), {{On::start_routing, queued},
                                             {On::plan, queued},
                                             {On::start_meshing, meshing},
                                             {On::send, delivering}}));
  expect(meshing, with(outcomes, {{On::cancel, cancelled}}));
  expect(held, with(ends, {{On::hold, held}, {On::dispatch, queued}}));
  for (const JobState state : {delivering, delivered, failed}) expect(state, ends);
  for (const JobState ended : {committed, skipped, cancelled}) expect(ended, {{On::retry, queued}});
}

}  // namespace
}  // namespace segsurf::server

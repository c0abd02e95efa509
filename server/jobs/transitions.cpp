// The one table of transitions. A row gives an event, the states in which it can happen, and the
// state that follows. A job that has its result is the exception: reconcile.cpp derives its state.
#include "server/jobs/transitions.h"

#include <algorithm>
#include <vector>

namespace segsurf::server {
namespace {

template <class State, class Event>
struct Transition {
  Event event;
  std::vector<State> from;
  State to;
};

template <class State, class Event>
using Table = std::vector<Transition<State, Event>>;

template <class State, class Event>
std::optional<State> look_up(const Table<State, Event>& table, State state, Event event) {
  for (const auto& row : table) {
    if (row.event == event && std::ranges::count(row.from, state) > 0) return row.to;
  }
  return {};
}

}  // namespace

// clang-format off

std::optional<InputState> next_state(InputState state, InputEvent event) {
  using enum InputState;
  using On = InputEvent;
  static const Table<InputState, On> table{
      {On::compared,              {received},                                   current},
      {On::other_patient_ordered, {current, released},                          other_patient},
      {On::own_patient_ordered,   {other_patient},                              current},
      {On::release,               {current, other_patient},                     released},
      {On::supersede,             {received, current, other_patient, released}, superseded},
      {On::restore,               {superseded},                                 current}};
  return look_up(table, state, event);
}

std::optional<ResultState> next_state(ResultState state, ResultEvent event) {
  using enum ResultState;
  using On = ResultEvent;
  static const Table<ResultState, On> table{
      {On::ask_review, {free},                      in_review},
      {On::doubt,      {free, in_review, approved}, in_review},
      {On::approve,    {in_review},                 approved},
      {On::reject,     {free, in_review, approved}, rejected},
      {On::restore,    {rejected},                  in_review}};
  return look_up(table, state, event);
}

std::optional<DeliveryState> next_state(DeliveryState state, DeliveryEvent event) {
  using enum DeliveryState;
  using On = DeliveryEvent;
  static const Table<DeliveryState, On> table{
      {On::arrive,       {pending},                             delivered},
      {On::await_report, {pending},                             committing},
      // A report may come after it has been given up on.
      {On::commit,       {committing, pending, held, failed},   committed},
      {On::try_later,    {pending, committing},                 pending},
      {On::fail,         {pending, committing},                 failed},
      {On::hold,         {pending, held},                       held},
      {On::release,      {held},                                pending},
      {On::retry,        {pending, committing, delivered, committed, failed, cancelled, held},
                                                                pending},
      {On::cancel,       {pending, committing, held, failed},   cancelled}};
  return look_up(table, state, event);
}

std::optional<WithdrawalState> next_state(WithdrawalState state, WithdrawalEvent event) {
  using enum WithdrawalState;
  using On = WithdrawalEvent;
  static const Table<WithdrawalState, On> table{
      {On::wait,      {pending, cancelled},                             waiting},
      {On::send,      {waiting, cancelled},                             pending},
      {On::arrive,    {pending},                                        delivered},
      {On::try_later, {pending},                                        pending},
      {On::fail,      {pending},                                        failed},
      {On::retry,     {pending, failed},                                pending},
      {On::cancel,    {waiting, pending, failed},                       cancelled},
      {On::revoke,    {waiting, pending, delivered, failed, cancelled}, revoked}};
  return look_up(table, state, event);
}

std::optional<JobState> next_state(JobState state, JobEvent event) {
  using enum JobState;
  using On = JobEvent;
  // A job is delivered while a commitment report is due, so it can still be cancelled then.
  static const Table<JobState, On> table{
      {On::start_routing, {queued},                                               queued},
      {On::plan,          {queued},                                               queued},
      {On::start_meshing, {queued},                                               meshing},
      {On::try_later,     {queued, meshing},                                      queued},
      {On::skip,          {queued, meshing},                                      skipped},
      {On::hold,          {queued, meshing, held},                                held},
      {On::fail,          {queued, meshing},                                      failed},
      {On::dispatch,      {queued, meshing, held},                                queued},
      {On::send,          {queued},                                               delivering},
      {On::cancel,        {queued, meshing, delivering, delivered, held, failed}, cancelled},
      {On::retry,         {queued, delivering, delivered, committed, skipped, held, failed,
                           cancelled},                                            queued}};
  return look_up(table, state, event);
}

// clang-format on

}  // namespace segsurf::server

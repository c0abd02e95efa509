// What can happen to an input, a result, a delivery and a job, and the state that it leads to.
#pragma once

#include <optional>
#include <stdexcept>

#include "server/jobs/states.h"

namespace segsurf::server {

enum class InputEvent {
  compared,
  other_patient_ordered,
  own_patient_ordered,
  release,
  supersede,
  restore,  ///< A person says that this version is the right one after all.
};

enum class ResultEvent { ask_review, doubt, approve, reject, restore };

enum class DeliveryEvent {
  arrive,
  await_report,  ///< It has arrived, and storage commitment is asked for.
  commit,
  try_later,
  fail,
  hold,
  release,
  retry,  ///< A person asks for it to be sent, again or after all.
  cancel,
};

enum class WithdrawalEvent {
  wait,  ///< It is wanted, but no replacement is stored.
  send,
  arrive,
  try_later,
  fail,
  retry,
  cancel,
  revoke,
};

enum class JobEvent {
  start_routing,
  plan,  ///< The rules have given it a plan.
  start_meshing,
  try_later,
  skip,
  hold,
  fail,
  dispatch,  ///< Its result is to go to the plan's destinations.
  send,      ///< From now on its state is that of the deliveries that it has.
  retry,
  cancel,
};

/// Nothing if the event cannot happen in that state.
std::optional<InputState> next_state(InputState state, InputEvent event);
std::optional<ResultState> next_state(ResultState state, ResultEvent event);
std::optional<DeliveryState> next_state(DeliveryState state, DeliveryEvent event);
std::optional<WithdrawalState> next_state(WithdrawalState state, WithdrawalEvent event);
std::optional<JobState> next_state(JobState state, JobEvent event);

/// \throw std::logic_error if the event cannot happen in that state.
template <class State, class Event>
void advance(State& state, Event event) {
  const std::optional<State> next = next_state(state, event);
  if (!next) {
    throw std::logic_error("event " + std::to_string(static_cast<int>(event)) +
                           " cannot happen in the state " + name_of(state));
  }
  state = *next;
}

}  // namespace segsurf::server

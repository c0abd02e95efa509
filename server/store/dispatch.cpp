#include "server/store/dispatch.h"

#include <algorithm>

#include "server/jobs/reconcile.h"
#include "server/store/moves.h"

namespace segsurf::server {

void dispatch(Transaction& transaction, Job& job) {
  job.step = Step::deliver;
  if ((job.plan.review || job.plan.inherits_review) && job.result.state == ResultState::free)
    move_result(transaction, job.result, ResultEvent::ask_review);
  move_job(transaction, job, JobEvent::dispatch);
}

void send_to(Transaction& transaction, JobView& view,
             const std::vector<std::string>& destinations) {
  for (const std::string& destination : destinations) {
    const auto own = std::ranges::find(view.deliveries, destination, &Delivery::destination);
    if (own == view.deliveries.end()) {
      add_delivery(transaction, view.job, destination);
    } else if (own->lease.empty()) {
      restart(*own);
      save_delivery(transaction, *own, std::nullopt);
    }
  }
  move_job(transaction, view.job, JobEvent::send);
}

void give_up(Transaction& transaction, JobView& view, const Reason& reason) {
  for (Delivery& delivery : view.deliveries) {
    if (delivery.state != DeliveryState::failed &&
        next_state(delivery.state, DeliveryEvent::cancel))
      move_delivery(transaction, delivery, DeliveryEvent::cancel, delivery.reason);
  }
  move_job(transaction, view.job, JobEvent::cancel, reason);
}

void drop_deliveries(Transaction& transaction, JobView& view,
                     const std::vector<std::string>& kept) {
  std::vector<Delivery> left;
  for (Delivery& delivery : view.deliveries) {
    const bool stays = delivery.has_arrived() || delivery.state == DeliveryState::committing ||
                       std::ranges::count(kept, delivery.destination) > 0;
    if (!stays && !delivery.may_be_there()) {
      transaction.post("DELETE FROM deliveries WHERE id = $1", {delivery.id});
      continue;
    }
    if (!stays && delivery.state != DeliveryState::cancelled)
      move_delivery(transaction, delivery, DeliveryEvent::cancel, delivery.reason);
    left.push_back(std::move(delivery));
  }
  view.deliveries = std::move(left);
}

}  // namespace segsurf::server

#include "server/services/delivery/preparation.h"

#include "server/store/views.h"

namespace segsurf::server {
namespace {

std::jthread start_making(Services& services, OutputMaker& maker, const DeliveryClaim& claim,
                          std::vector<WantedOutput> wanted,
                          std::future<std::vector<MadeOutput>>& outputs) {
  std::packaged_task task(
      [&services, &maker, claim, wanted = std::move(wanted)](std::stop_token stop) {
        Queue& queue = services.queue();
        const Delivery& delivery = claim.delivery;
        // A person's retry has the time 0, and is worth another look for the images.
        const bool is_continued =
            !delivery.stored_so_far.empty() || (delivery.attempts > 0 && delivery.not_before != 0);
        return maker.make({show_job(queue, delivery.job), wanted, is_continued, std::move(stop),
                           [&](const Reason& reason) {
                             show_wait(queue, claim, reason ? reason : delivery.reason);
                           }});
      });
  outputs = task.get_future();
  return std::jthread([&services, task = std::move(task)](const std::stop_token& stop) mutable {
    task(stop);
    services.queue().wake(Step::deliver);
  });
}

}  // namespace

Preparation::Preparation(Services& services, OutputMaker& maker, DeliveryClaim claim,
                         std::vector<WantedOutput> wanted, std::string address,
                         const std::stop_token& stop)
    : claim_(std::move(claim)),
      address_(std::move(address)),
      thread_(start_making(services, maker, claim_, std::move(wanted), outputs_)),
      on_node_stop_(stop, thread_.get_stop_source()),
      on_lease_lost_(claim_.lease->lost.get_token(), thread_.get_stop_source()) {}

bool Preparation::is_over() const {
  return outputs_.wait_for(std::chrono::seconds(0)) == std::future_status::ready;
}

}  // namespace segsurf::server

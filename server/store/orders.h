// Worklist entries that were seen lately. A finished step leaves the worklist before its
// segmentation arrives.
#pragma once

#include <span>

#include "dicom/net/worklist.h"
#include "server/store/queue.h"

namespace segsurf::server {

/// The same for a step's later versions.
std::string order_id(const dicom::Order& order);

void remember_orders(Queue& queue, std::span<const dicom::Order> orders);
/// Those with either key that is not empty.
std::vector<dicom::Order> recall_orders(Queue& queue, const dicom::WorklistQuery& keys,
                                        double within_seconds);
void forget_orders(Queue& queue, double after_seconds);

}  // namespace segsurf::server

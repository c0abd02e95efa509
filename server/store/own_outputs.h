// What this queue has made, so that it starts nothing when a PACS sends it back. An output is known
// by its SOP Instance UID, and a SEG or RT Structure Set by its mark as well; see
// outputs/own_mark.h. The names outlast retention.
#pragma once

#include "server/store/queue.h"

namespace segsurf::server {

/// Call it before the outputs leave the node.
void record_own_outputs(Transaction& transaction, const std::string& result_uid,
                        const std::vector<std::string>& names);

/// Whether a result, a rejection note or an output of this queue has that name.
bool is_own_output(Queue& queue, const std::string& name);

}  // namespace segsurf::server

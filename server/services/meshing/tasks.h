// What a worker's process can do. Each task takes the node's request, may ask the node questions,
// and returns its outcome. Paths in a request are absolute.
#pragma once

#include "server/services/meshing/channel.h"

namespace segsurf::server::tasks {

using Message = Channel::Message;

/// Meshes the `input` as the `plan` says, into `output`. It asks for "memory" and "made_at".
Message mesh(Channel& node, const Message& request);

/// Checks the Surface Segmentation in `input`, and copies it to `output`. It asks for "memory".
Message take_over(Channel& node, const Message& request);

/// Makes the `correction` of the `earlier_input` anew on the `result` of the `input`, into
/// `output`. Each of the two has its `report`. It asks for "made_at".
Message carry_over(Channel& node, const Message& request);

/// Takes the fingerprints of the segments that the `plan` chooses of the `input`.
Message take_fingerprints(Channel& node, const Message& request);

/// Compares the `later` version of an input with the `earlier`.
Message compare(Channel& node, const Message& request);

/// These two are in services/outputs/output_tasks.cpp. The first asks for "images".
Message make_outputs(Channel& node, const Message& request);
Message zip_outputs(Channel& node, const Message& request);

}  // namespace segsurf::server::tasks

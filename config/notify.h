// Whom to tell when a job or a destination needs attention.
#pragma once

namespace segsurf::config {

struct Notify {};

}  // namespace segsurf::config

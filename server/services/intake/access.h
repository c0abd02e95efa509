#pragma once

#include "config/config.h"
#include "server/jobs/job.h"

namespace segsurf::server {

enum class Access {
  none,
  reports,  ///< A destination that is no sender may still report on storage commitment.
  all,
};

/// Host names are looked up at each call.
Access access_for(const config::Config& config, const Origin& origin);

/// Whether the caller is the peer from which images come by C-MOVE.
bool is_image_source(const config::Config& config, const Origin& origin);

/// The node's own title, and any that a rule's `called_ae` asks for.
bool answers_to(const config::Config& config, const std::string& called_ae);

}  // namespace segsurf::server

#pragma once

#include "server/jobs/receipt.h"
#include "server/transports/web_client.h"

namespace segsurf::server {

inline constexpr const char* kAcceptJson = "Accept: application/dicom+json";

/// Whether the answer to a search lists this instance. Nothing if it is no such list.
std::optional<bool> lists_instance(const WebAnswer& answer, const std::string& sop_instance);

/// What the answer to a STOW-RS of one instance means (PS3.18 10.5.3). The instance counts as
/// stored only if the answer names it, whatever its status.
Receipt judge_stow_answer(const WebAnswer& answer, const std::string& sop_instance);

/// What is wrong with the destination if it answers any request so; empty if nothing need be.
std::string fault_behind(int status);

}  // namespace segsurf::server

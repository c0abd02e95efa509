// From a result and its outputs to what a destination gets.
#pragma once

#include "server/services/outputs/output_maker.h"

namespace segsurf::server {

/// What must be made for a destination. The result itself is not among them.
std::vector<WantedOutput> wanted_outputs(const config::Destination& destination);

/// `made` is for `wanted_outputs`. \throw std::system_error, InputRefused if the result's file is
/// missing or damaged.
Parcel pack(const std::filesystem::path& result, std::span<const MadeOutput> made,
            const config::Destination& destination, const config::Config& config);

}  // namespace segsurf::server

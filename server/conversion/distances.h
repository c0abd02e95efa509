#pragma once

#include "outputs/dossier.h"

namespace segsurf::server {

inline constexpr std::size_t kMostDistances = 100;

/// For Background::choose_pairs. Each two patterns give every pair of different segments whose
/// labels fit them, once.
decltype(outputs::Background::choose_pairs) pairs_that_fit(
    std::vector<std::array<std::string, 2>> patterns);

}  // namespace segsurf::server

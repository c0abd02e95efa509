#pragma once

#include <algorithm>
#include <cmath>
#include <span>
#include <utility>
#include <vector>

// Comparing distances between planes, which files round and jitter.

namespace segsurf::pitch {

/// No scanner's slices are farther apart than this, in mm.
inline constexpr double kWidestMm = 10.5;

/// Within a tenth, and the rounding of positions to one decimal.
inline bool alike(double a_mm, double b_mm) {
  const double less = std::min(a_mm, b_mm);
  return std::abs(a_mm - b_mm) <= 0.1 * less + std::min(0.15 * less, 0.1);
}

/// Whether a gap is about 1, 2, 3 or more whole pitches.
inline bool is_multiple(double gap_mm, double pitch_mm) {
  const double count = std::round(gap_mm / pitch_mm);
  return count >= 1 && std::abs(gap_mm / pitch_mm - count) <= 0.13 + 0.01 * count;
}

/// Whether a gap that repeats may be a pitch of its own, though the file shows a finer one.
inline bool may_be_coarser(double gap_mm, double finer_mm) {
  return gap_mm <= std::max(kWidestMm, 3.2 * finer_mm);
}

/// Whether scanners reconstruct at this pitch: in tenths or eighths of a millimetre, from 0.5 up.
inline bool is_customary(double pitch_mm) {
  const auto is_in_steps_of = [pitch_mm](double step_mm) {
    return std::abs(std::remainder(pitch_mm, step_mm)) < 0.006;
  };
  return pitch_mm > 0.49 && pitch_mm <= kWidestMm && (is_in_steps_of(0.1) || is_in_steps_of(0.125));
}

/// \pre Not empty.
inline double lower_median(std::vector<double> values) {
  const auto middle = values.begin() + (std::ssize(values) - 1) / 2;
  std::nth_element(values.begin(), middle, values.end());
  return *middle;
}

/// Splits gaps into stretches [first, end) of ones that are alike.
inline std::vector<std::pair<std::size_t, std::size_t>> even_stretches(
    std::span<const double> gaps_mm) {
  std::vector<std::pair<std::size_t, std::size_t>> stretches;
  double sum = 0;
  for (std::size_t i = 0; i < gaps_mm.size(); ++i) {
    if (stretches.empty() ||
        !alike(gaps_mm[i], sum / static_cast<double>(i - stretches.back().first))) {
      stretches.emplace_back(i, i);
      sum = 0;
    }
    sum += gaps_mm[i];
    ++stretches.back().second;
  }
  return stretches;
}

}  // namespace segsurf::pitch

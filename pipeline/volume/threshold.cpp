#include "pipeline/volume/threshold.h"

#include "pipeline/base/itk_on_clang.h"

#include <fmt/format.h>
#include <itkBinaryThresholdImageFilter.h>
#include <itkConnectedThresholdImageFilter.h>

#include "pipeline/base/errors.h"
#include "pipeline/volume/value_runs.h"

namespace segsurf {
namespace {

using Values = itk::Image<float, 3>;
using Bytes = itk::Image<std::uint8_t, 3>;

/// A bound with room for rounding: a rescaled probability of 1.0000001 is within 0.5:1.
float widened(double bound, int way) {
  const double finite = std::clamp(bound, -1e38, 1e38);
  return static_cast<float>(finite + way * 2e-7 * std::abs(finite));
}

Values::IndexType seed_index(const Vec3& seed, const Values& image, const Grid& grid,
                             const ThresholdOptions& options) {
  const auto nearest = std::ranges::min_element(grid.origins_lps, {}, [&](const Vec3& origin) {
    return std::abs(grid.normal().dot(seed - origin));
  });
  Eigen::Matrix3d axes;  // Rows and columns need not be at right angles.
  axes << grid.across_mm, grid.down_mm, grid.normal();
  const Vec3 steps = (axes.inverse() * (seed - *nearest)).cwiseMin(1e6).cwiseMax(-1e6);
  const Values::IndexType index{std::lround(steps.x()), std::lround(steps.y()),
                                nearest - grid.origins_lps.begin() - 1};
  const std::string name = fmt::format("the seed {},{},{}", seed.x(), seed.y(), seed.z());
  if (!image.GetLargestPossibleRegion().IsInside(index)) {
    const Vec3 first = grid.centre_lps({0, 0, 1});
    const Vec3 last = grid.centre_lps({grid.columns - 1, grid.rows - 1, grid.planes() - 2});
    throw InputRefused(
        fmt::format("{} is outside the volume; expected patient coordinates (LPS, mm) between "
                    "{:.1f} and {:.1f}",
                    name, fmt::join(first, ","), fmt::join(last, ",")));
  }
  if (const float value = image.GetPixel(index);
      !(value >= widened(options.low, -1) && value <= widened(options.high, 1))) {
    throw InputRefused(fmt::format("{} has the value {}; expected one within the threshold {}:{}",
                                   name, value, options.low, options.high));
  }
  return index;
}

Bytes::Pointer select(const Values::Pointer& image, const Grid& grid,
                      const ThresholdOptions& options) {
  if (options.seeds_lps.empty()) {
    const auto filter = itk::BinaryThresholdImageFilter<Values, Bytes>::New();
    filter->SetInput(image);
    filter->SetLowerThreshold(widened(options.low, -1));
    filter->SetUpperThreshold(widened(options.high, 1));
    filter->SetNumberOfWorkUnits(1);
    filter->Update();
    return filter->GetOutput();
  }
  const auto filter = itk::ConnectedThresholdImageFilter<Values, Bytes>::New();
  filter->SetInput(image);
  filter->SetLower(widened(options.low, -1));
  filter->SetUpper(widened(options.high, 1));
  for (const Vec3& seed : options.seeds_lps)
    filter->AddSeed(seed_index(seed, *image, grid, options));
  filter->Update();
  return filter->GetOutput();
}

}  // namespace

Mask threshold(std::span<float> values, const Grid& grid, const ThresholdOptions& options) {
  const auto image = Values::New();
  image->SetRegions(Values::SizeType{static_cast<unsigned>(grid.columns),
                                     static_cast<unsigned>(grid.rows),
                                     static_cast<unsigned>(grid.planes() - 2)});
  image->GetPixelContainer()->SetImportPointer(values.data(), values.size());
  const Bytes::Pointer selected = select(image, grid, options);
  std::vector<Run> runs;
  for (int plane = 1; plane + 1 < grid.planes(); ++plane) {
    for_value_runs(&selected->GetPixel({0, 0, plane - 1}), {plane, grid.rows, grid.columns},
                   [&](std::uint8_t value, const Run& run) {
                     if (value != 0) runs.push_back(run);
                   });
  }
  return Mask(std::move(runs));
}

}  // namespace segsurf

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

Values::IndexType seed_index(const Vec3& seed, const Values& image, const Grid& grid,
                             const ThresholdOptions& options) {
  const auto nearest = std::ranges::min_element(grid.origins_lps, {}, [&](const Vec3& origin) {
    return std::abs(grid.normal().dot(seed - origin));
  });
  const auto steps = [&](const Vec3& step) {
    return std::lround(std::clamp((seed - *nearest).dot(step) / step.squaredNorm(), -1e6, 1e6));
  };
  const Values::IndexType index{steps(grid.across_mm), steps(grid.down_mm),
                                nearest - grid.origins_lps.begin() - 1};
  const std::string name = fmt::format("the seed {},{},{}", seed.x(), seed.y(), seed.z());
  if (!image.GetLargestPossibleRegion().IsInside(index)) {
    const Vec3 first = grid.centre_lps({0, 0, 1});
    const Vec3 last = grid.centre_lps({grid.columns - 1, grid.rows - 1, grid.planes() - 2});
    throw InputRefused(
        fmt::format("{} is outside the series; expected patient coordinates (LPS, mm) between "
                    "{:.1f} and {:.1f}",
                    name, fmt::join(first, ","), fmt::join(last, ",")));
  }
  if (const float value = image.GetPixel(index); value < options.low || value > options.high) {
    throw InputRefused(fmt::format("{} has the value {}; expected one within the threshold {}:{}",
                                   name, value, options.low, options.high));
  }
  return index;
}

Bytes::Pointer select(const Values::Pointer& image, const Grid& grid,
                      const ThresholdOptions& options) {
  const auto bound = [](double value) {
    return static_cast<float>(std::clamp(value, -1e38, 1e38));
  };
  if (options.seeds_lps.empty()) {
    const auto filter = itk::BinaryThresholdImageFilter<Values, Bytes>::New();
    filter->SetInput(image);
    filter->SetLowerThreshold(bound(options.low));
    filter->SetUpperThreshold(bound(options.high));
    filter->SetNumberOfWorkUnits(1);
    filter->Update();
    return filter->GetOutput();
  }
  const auto filter = itk::ConnectedThresholdImageFilter<Values, Bytes>::New();
  filter->SetInput(image);
  filter->SetLower(bound(options.low));
  filter->SetUpper(bound(options.high));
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

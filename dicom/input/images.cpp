#include "dicom/input/images.h"

#include <fmt/format.h>

#include "dicom/core/attributes.h"
#include "dicom/input/frame_groups.h"
#include "dicom/input/pixel_stream.h"
#include "pipeline/base/errors.h"
#include "pipeline/base/limits.h"
#include "pipeline/base/text.h"

namespace segsurf::dicom {
namespace {

struct Rescale {
  double slope = 1;
  double intercept = 0;
};

struct Series {
  std::shared_ptr<DcmDataset> header;
  FrameStack stack;
  std::vector<Rescale> rescales;  ///< For each frame.
  std::vector<std::pair<const ImageFile*, std::size_t>> frames_in_file;
  std::vector<InstanceReference> instances;
};

double number_or(DcmItem& item, const DcmTagKey& tag, double otherwise) {
  const std::vector<double> values = numbers(item, tag);
  return values.empty() ? otherwise : values.front();
}

void add_file(const ImageFile& image, Series& series) {
  ByteReader reader = image.open();
  if (!looks_like_dicom(reader)) return;
  DicomFile file(std::move(reader));
  DcmDataset& header = file.header();
  const bool is_localizer = raw_text(header, DCM_ImageType).find("LOCALIZER") != std::string::npos;
  if (find(header, DCM_Rows) == nullptr || is_input_class(file.sop_class()) || is_localizer) return;
  const PixelFormat format = read_pixel_format(header);
  if (!series.header) {
    series.header = file.shared_header();
    series.stack = {.columns = format.columns, .rows = format.rows};
  }
  for (const DcmTagKey& tag :
       {DCM_SeriesInstanceUID, DCM_FrameOfReferenceUID, DCM_Rows, DCM_Columns}) {
    if (raw_text(header, tag) != raw_text(*series.header, tag) || raw_text(header, tag).empty()) {
      throw InputRefused(fmt::format(
          "{} is missing or differs from the first image's; expected one series", name_of(tag)));
    }
  }
  if (format.bits == 1)
    throw InputRefused(fmt::format("{} is 1; expected 8 or 16", name_of(DCM_BitsAllocated)));
  const auto frames =
      static_cast<std::size_t>(integer(header, DCM_NumberOfFrames, 1, kMaxGridSide).value_or(1));
  const auto attributes = file.read_frame_attributes();
  const FrameGroups groups(header, *attributes);
  groups.add_to(series.stack, frames);
  for (std::size_t frame = 0; frame < frames; ++frame) {
    DcmItem& holder = groups.holder(frame, DCM_PixelValueTransformationSequence, DCM_RescaleSlope);
    series.rescales.push_back(
        {number_or(holder, DCM_RescaleSlope, 1), number_or(holder, DCM_RescaleIntercept, 0)});
  }
  series.frames_in_file.emplace_back(&image, frames);
  series.instances.push_back({file.sop_class(), raw_text(header, DCM_SOPInstanceUID),
                              raw_text(header, DCM_SeriesInstanceUID)});
}

/// The spans start at the file's first frame.
void read_values(const ImageFile& image, std::size_t frames, std::span<const Rescale> rescales,
                 std::span<float* const> planes) {
  DicomFile file(image.open());
  const PixelFormat format = read_pixel_format(file.header());
  const auto stored_bits = static_cast<int>(
      integer(file.header(), DCM_BitsStored, 1, format.bits).value_or(format.bits));
  const unsigned sign =
      integer(file.header(), DCM_PixelRepresentation, 0, 1) == 1 ? 1U << (stored_bits - 1) : 0;
  file.read_frame_attributes();
  PixelStream(file, format).read(frames, [&](std::size_t frame, const FramePixels& pixels) {
    for (std::size_t i = 0; i < format.pixels(); ++i) {
      const unsigned word =
          pixels.bits == 8 ? pixels.bytes[i] : pixels.bytes[2 * i] | pixels.bytes[2 * i + 1] << 8U;
      const int value =
          static_cast<int>((word & ((1U << stored_bits) - 1)) ^ sign) - static_cast<int>(sign);
      planes[frame][i] =
          static_cast<float>(value * rescales[frame].slope + rescales[frame].intercept);
    }
  });
}

template <class Step>
void naming_file(const ImageFile& image, const Step& step) {
  try {
    step();
  } catch (const InputRefused& error) {
    throw InputRefused(fmt::format("in {}: {}", in_quotes(image.name), error.what()));
  }
}

Buffer<float> read_volume(const Series& series, const PlacedFrames& placed) {
  const Grid& grid = placed.grid;
  const std::size_t frames = series.stack.frames.size();
  if (std::cmp_not_equal(grid.planes() - 2, frames) || grid.rows != series.stack.rows ||
      grid.columns != series.stack.columns) {
    throw InputRefused(
        fmt::format("{} gives {} planes for {} images; expected one straight stack with one image "
                    "in each plane",
                    name_of(DCM_ImagePositionPatient), grid.planes() - 2, frames));
  }
  const std::size_t pixels = static_cast<std::size_t>(grid.rows) * grid.columns;
  if (pixels * frames * sizeof(float) > kMaxVolumeBytes) {
    throw InputRefused(fmt::format("the series has {} voxels; the limit is {}", pixels * frames,
                                   kMaxVolumeBytes / sizeof(float)));
  }
  Buffer<float> values(pixels * frames);
  std::vector<float*> planes;
  planes.reserve(frames);
  for (const Voxel& first : placed.first_voxels)
    planes.push_back(values.data() + (first.plane - 1) * pixels);
  std::size_t first = 0;
  for (const auto& file : series.frames_in_file) {
    naming_file(*file.first, [&] {
      read_values(*file.first, file.second, std::span(series.rescales).subspan(first),
                  std::span(planes).subspan(first));
    });
    first += file.second;
  }
  return values;
}

}  // namespace

Images read_images(std::span<const ImageFile> files) {
  Series series;
  for (const ImageFile& file : files) naming_file(file, [&] { add_file(file, series); });
  if (!series.header) throw InputRefused("there are no DICOM images; expected a CT or MR series");
  PlacedFrames placed = place_frames(series.stack, Gaps::are_thick_slices);
  Buffer<float> values = read_volume(series, placed);
  return {{std::move(placed.grid), std::move(values)}, series.header, std::move(series.instances)};
}

}  // namespace segsurf::dicom

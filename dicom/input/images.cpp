#include "dicom/input/images.h"

#include <dcmtk/dcmdata/dcuid.h>
#include <fmt/format.h>

#include <climits>
#include <map>
#include <set>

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

/// The parts of one multi-frame image that was split over several instances.
struct Concatenation {
  std::size_t total = 0;  ///< 0 if it is not stated.
  std::set<std::string> parts;
};

const std::array<DcmTagKey, 3>& acquisition_tags() {
  static const std::array<DcmTagKey, 3> tags{DCM_AcquisitionNumber, DCM_EchoNumbers,
                                             DCM_TemporalPositionIdentifier};
  return tags;
}

struct Series {
  std::shared_ptr<DcmDataset> header;
  FrameStack stack;
  std::vector<Rescale> rescales;  ///< For each frame.
  std::vector<std::pair<const ImageFile*, std::size_t>> frames_in_file;
  std::vector<InstanceReference> instances;
  std::vector<std::array<std::string, 3>> acquisitions;  ///< For each frame, by acquisition_tags.
  std::map<std::string, Concatenation> concatenations;
};

double number_or(DcmItem& item, const DcmTagKey& tag, double otherwise) {
  const std::vector<double> values = numbers(item, tag);
  return values.empty() ? otherwise : values.front();
}

void add_file(const ImageFile& image, DicomFile::Pixels pixels, Series& series) {
  ByteReader reader = image.open();
  if (!looks_like_dicom(reader)) return;
  DicomFile file(std::move(reader), pixels);
  DcmDataset& header = file.header();
  if (!is_slice_image(header)) return;
  if (!series.header) {
    series.header = file.shared_header();
    series.stack = {.columns = required_integer(header, DCM_Columns, 1, kMaxGridSide),
                    .rows = required_integer(header, DCM_Rows, 1, kMaxGridSide)};
  }
  for (const DcmTagKey& tag :
       {DCM_SeriesInstanceUID, DCM_FrameOfReferenceUID, DCM_Rows, DCM_Columns}) {
    if (raw_text(header, tag) != raw_text(*series.header, tag) || raw_text(header, tag).empty()) {
      throw InputRefused(fmt::format(
          "{} is missing or differs from the first image's; expected one series", name_of(tag)));
    }
  }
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
  std::array<std::string, 3> acquisition;
  std::ranges::transform(acquisition_tags(), acquisition.begin(),
                         [&header](const DcmTagKey& tag) { return raw_text(header, tag); });
  series.acquisitions.insert(series.acquisitions.end(), frames, acquisition);
  if (const std::string uid = raw_text(header, DCM_ConcatenationUID); !uid.empty()) {
    Concatenation& whole = series.concatenations[uid];
    whole.total = static_cast<std::size_t>(
        integer(header, DCM_InConcatenationTotalNumber, 0, UINT16_MAX).value_or(0));
    whole.parts.insert(raw_text(header, DCM_InConcatenationNumber));
  }
  series.frames_in_file.emplace_back(&image, frames);
  series.instances.push_back({file.sop_class(), raw_text(header, DCM_SOPInstanceUID),
                              raw_text(header, DCM_SeriesInstanceUID)});
}

/// The stored bits of the pixels that are no part of the image. Writers differ on its sign.
std::optional<unsigned> padding_bits(DcmItem& header, int stored_bits) {
  const std::optional<double> value = parse_number(raw_text(header, DCM_PixelPaddingValue));
  if (!value || std::abs(*value) > UINT16_MAX) return {};
  return static_cast<unsigned>(static_cast<int>(*value)) & ((1U << stored_bits) - 1);
}

/// Some scanners pad with a value that real pixels have too: CT's air, or MR's zero.
bool may_be_background(float value) {
  return value >= -1100 && value <= 0;
}

/// The spans start at the file's first frame. Padding becomes a value within no threshold.
void read_values(const ImageFile& image, std::size_t frames, std::span<const Rescale> rescales,
                 std::span<float* const> planes) {
  DicomFile file(image.open(), DicomFile::Pixels::needed);
  const PixelFormat format = read_pixel_format(file.header());
  if (format.bits == 1)
    throw InputRefused(fmt::format("{} is 1; expected 8 or 16", name_of(DCM_BitsAllocated)));
  if (first_item(file.header(), DCM_ModalityLUTSequence) != nullptr) {
    throw InputRefused(fmt::format("its values are mapped by {}; expected {}",
                                   name_of(DCM_ModalityLUTSequence), name_of(DCM_RescaleSlope)));
  }
  const auto stored_bits = static_cast<int>(
      integer(file.header(), DCM_BitsStored, 1, format.bits).value_or(format.bits));
  const unsigned sign =
      integer(file.header(), DCM_PixelRepresentation, 0, 1) == 1 ? 1U << (stored_bits - 1) : 0;
  const unsigned padding = padding_bits(file.header(), stored_bits).value_or(UINT_MAX);
  file.read_frame_attributes();
  PixelStream(file, format).read(frames, [&](std::size_t frame, const FramePixels& pixels) {
    for (std::size_t i = 0; i < format.pixels(); ++i) {
      const unsigned word =
          pixels.bits == 8 ? pixels.bytes[i] : pixels.bytes[2 * i] | pixels.bytes[2 * i + 1] << 8U;
      const unsigned bits = word & ((1U << stored_bits) - 1);
      const int stored = static_cast<int>(bits ^ sign) - static_cast<int>(sign);
      const auto value =
          static_cast<float>(stored * rescales[frame].slope + rescales[frame].intercept);
      planes[frame][i] = bits == padding && !may_be_background(value) ? -INFINITY : value;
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

Series read_headers(std::span<const ImageFile> files, DicomFile::Pixels pixels) {
  Series series;
  for (const ImageFile& file : files) naming_file(file, [&] { add_file(file, pixels, series); });
  if (!series.header) throw InputRefused("there are no DICOM images; expected a CT or MR series");
  return series;
}

void check_concatenations(const Series& series) {
  for (const auto& [uid, whole] : series.concatenations) {
    if (whole.parts.size() >= (whole.total > 0 ? whole.total : 2)) continue;
    throw InputRefused(fmt::format(
        "it has only {} of the {}parts of a concatenation, as {} shows; name a folder with all",
        whole.parts.size(), whole.total > 0 ? fmt::format("{} ", whole.total) : "",
        name_of(DCM_ConcatenationUID)));
  }
}

/// One scan may take several acquisitions, each after the other. Two scans of one region alternate.
std::string find_alternating_attribute(const Series& series, const PlacedFrames& placed) {
  for (std::size_t tag = 0; tag < acquisition_tags().size(); ++tag) {
    std::map<int, std::string_view> by_plane;
    for (std::size_t frame = 0; frame < series.acquisitions.size(); ++frame)
      by_plane[placed.first_voxels[frame].plane] = series.acquisitions[frame][tag];
    std::set<std::string_view> seen;
    std::string_view before;
    for (const auto& [plane, value] : by_plane) {
      if (value != before && !seen.insert(value).second) return name_of(acquisition_tags()[tag]);
      before = value;
    }
  }
  return {};
}

void check_one_stack(const Series& series, const Grid& grid) {
  if (grid.rows != series.stack.rows || grid.columns != series.stack.columns) {
    throw InputRefused(
        fmt::format("{} shifts its images against each other; expected one straight stack",
                    name_of(DCM_ImagePositionPatient)));
  }
  const std::size_t voxels =
      static_cast<std::size_t>(grid.rows) * grid.columns * series.stack.frames.size();
  if (voxels * sizeof(float) > kMaxVolumeBytes) {
    throw InputRefused(fmt::format("the series has {} voxels; the limit is {}", voxels,
                                   kMaxVolumeBytes / sizeof(float)));
  }
}

/// A frame for a plane that is taken already is read aside, and must equal the one that is there.
void read_volume(const Series& series, const PlacedFrames& placed, Images& images) {
  const std::size_t pixels = static_cast<std::size_t>(placed.grid.rows) * placed.grid.columns;
  images.volume = {placed.grid, Buffer<float>(pixels * (placed.grid.planes() - 2))};
  const auto place_of = [&](std::size_t frame) {
    return images.volume.values.data() + (placed.first_voxels[frame].plane - 1) * pixels;
  };
  std::vector<bool> is_taken(placed.grid.planes());
  images.planes.resize(placed.grid.planes());
  std::size_t first = 0;
  for (std::size_t f = 0; f < series.frames_in_file.size(); ++f) {
    const ImageFile& file = *series.frames_in_file[f].first;
    const std::size_t frames = series.frames_in_file[f].second;
    std::vector<float*> planes;
    std::map<std::size_t, std::vector<float>> repeats;
    for (std::size_t frame = first; frame < first + frames; ++frame) {
      const int plane = placed.first_voxels[frame].plane;
      if (is_taken[plane]) {
        repeats[frame].resize(pixels);
      } else {
        images.planes[plane] = {series.instances[f],
                                frames > 1 ? static_cast<int>(frame - first) + 1 : 0};
      }
      planes.push_back(is_taken[plane] ? repeats[frame].data() : place_of(frame));
      is_taken[plane] = true;
    }
    naming_file(file, [&] {
      read_values(file, frames, std::span(series.rescales).subspan(first), planes);
      for (const auto& [frame, values] : repeats) {
        if (std::equal(values.begin(), values.end(), place_of(frame))) continue;
        throw InputRefused(
            "another image has the same position and other pixels: the series holds several "
            "acquisitions, echoes or time points; export one by itself");
      }
    });
    images.copies += repeats.size();
    if (repeats.size() < frames) images.instances.push_back(series.instances[f]);
    first += frames;
  }
}

}  // namespace

bool is_slice_image(DcmItem& header) {
  const std::string sop_class = raw_text(header, DCM_SOPClassUID);
  const std::string samples = raw_text(header, DCM_SamplesPerPixel);
  const bool has_place = !raw_text(header, DCM_ImagePositionPatient).empty() ||
                         find(header, DCM_SharedFunctionalGroupsSequence) != nullptr;
  // A CT or MR image that has lost its place is still a slice: to pass it over would leave a hole.
  const bool is_scan = sop_class == UID_CTImageStorage || sop_class == UID_MRImageStorage;
  return find(header, DCM_Rows) != nullptr && (samples.empty() || samples == "1") &&
         (has_place || (is_scan && !raw_text(header, DCM_ImageOrientationPatient).empty())) &&
         !is_input_class(sop_class) && sop_class != UID_RTDoseStorage &&
         raw_text(header, DCM_ImageType).find("LOCALIZER") == std::string::npos;
}

FrameStack read_image_positions(std::span<const ImageFile> files) {
  return read_headers(files, DicomFile::Pixels::unneeded).stack;
}

Images read_images(std::span<const ImageFile> files) {
  const Series series = read_headers(files, DicomFile::Pixels::needed);
  check_concatenations(series);
  const PlacedFrames placed = place_frames(series.stack, Gaps::are_thick_slices);
  check_one_stack(series, placed.grid);
  Images images{.header = series.header, .alternating = find_alternating_attribute(series, placed)};
  read_volume(series, placed, images);
  return images;
}

}  // namespace segsurf::dicom

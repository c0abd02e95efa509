#include "conversion/any_input.h"

#include <fmt/format.h>

#include "dicom/core/attributes.h"
#include "dicom/core/uids.h"
#include "dicom/input/image_series.h"
#include "dicom/input/images.h"
#include "dicom/input/mesh_source.h"
#include "dicom/input/surface_reader.h"
#include "pipeline/base/limits.h"
#include "pipeline/base/text.h"
#include "pipeline/formats/file_kind.h"
#include "pipeline/formats/label_table.h"
#include "pipeline/formats/mask_folder.h"
#include "pipeline/formats/mesh_file.h"

namespace segsurf::conversion {
namespace {

/// For a file that no reader takes.
InputRefused unreadable_kind(const std::filesystem::path& input) {
  if (std::filesystem::is_directory(input))
    return InputRefused("it is a folder; give --threshold for images, or --combine for masks");
  if (!std::filesystem::is_regular_file(input)) return InputRefused("it is not a regular file");
  const FileKind kind = identify_file(input);
  if (kind == FileKind::zip)
    return InputRefused(
        "it is a ZIP file; give --threshold LOW:HIGH if it holds images, else unpack it");
  if (kind == FileKind::other_gzip) return InputRefused("it is packed with gzip; unpack it first");
  if (holds_voxels_of_another(input) || plain_extension(input) == ".img")
    return InputRefused("it holds bare voxels; name the .hdr, .mhd or .nhdr that belongs to it");
  return InputRefused(
      fmt::format("it is {}not a DICOM file, nor NIfTI, NRRD, MetaImage, FreeSurfer, PLY or STL",
                  std::filesystem::is_empty(input) ? "empty, and so " : ""));
}

/// All but a SEG or RT Structure Set, whose segments are chosen before their masks are read.
std::optional<dicom::Source> read_whole(const std::filesystem::path& input, const Profile& profile,
                                        const InputOptions& options) {
  DcmDataset* const reference = options.reference ? options.reference->header().get() : nullptr;
  if (options.combine || is_volume_file(input)) {
    VolumeMasks found = options.combine
                            ? combine_mask_files(input, options.threshold)
                            : read_volume_masks(input, options.threshold, options.labels);
    dicom::Source source = dicom::make_source(std::move(found.grid), std::move(found.masks),
                                              options.labels, reference);
    source.warnings.insert(source.warnings.begin(), found.warnings.begin(), found.warnings.end());
    return source;
  }
  if (options.threshold)
    return dicom::segment_series(input, *options.threshold, options.labels, options.series);
  if (is_mesh_file(input)) {
    if (!fits_surfaces(profile))
      throw InputRefused("it is a mesh already; only the profiles nurbs and rag take one");
    return dicom::make_mesh_source(
        {{printable(input.stem().string()), default_colour(1), read_mesh_file(input)}}, reference);
  }
  const auto surfaces = fits_surfaces(profile) ? read_if_surfaces(input) : nullptr;
  if (!surfaces) return {};
  return dicom::make_mesh_source(dicom::to_parts(dicom::read_surfaces(*surfaces)), surfaces.get());
}

/// A SEG or RT Structure Set.
dicom::Source read_chosen_masks(const std::filesystem::path& input, const Profile& profile,
                                const std::function<void(dicom::Source&)>& choose_segments) {
  dicom::DicomFile file(input);
  dicom::Source source = dicom::describe_source(file);
  if (choose_segments) choose_segments(source);
  dicom::read_masks(file, profile, source);
  return source;
}

}  // namespace

dicom::Source read_any_input(const std::filesystem::path& input, const Profile& profile,
                             const InputOptions& options,
                             const std::function<void(dicom::Source&)>& choose_segments) {
  if (std::optional<dicom::Source> source = read_whole(input, profile, options)) {
    if (choose_segments) choose_segments(*source);
    if (options.reference) options.reference->check_extent(*source);
    return std::move(*source);
  }
  if (!sop_class_of(input)) throw unreadable_kind(input);
  return read_chosen_masks(input, profile, choose_segments);
}

dicom::Source read_dicom(const std::filesystem::path& file, const Profile& profile,
                         std::span<const int> segments) {
  return read_chosen_masks(file, profile,
                           [&](dicom::Source& source) { source.choose_segments(segments); });
}

LabelTable read_label_file(const std::filesystem::path& path) {
  if (!std::filesystem::is_regular_file(path)) throw InputRefused("it is not a regular file");
  if (const auto size = std::filesystem::file_size(path); size > kMaxLabelTableBytes)
    throw InputRefused(fmt::format("it has {} bytes; the limit is {}", size, kMaxLabelTableBytes));
  return parse_label_table(read_file(path));
}

bool fits_surfaces(const Profile& profile) {
  return profile.base == "nurbs" || profile.base == "rag";
}

std::optional<std::string> sop_class_of(const std::filesystem::path& file) {
  if (!std::filesystem::is_regular_file(file)) return {};
  const FileKind kind = identify_file(file);
  if (kind != FileKind::dicom && kind != FileKind::unknown) return {};
  dicom::ByteReader reader(file);
  if (!dicom::looks_like_dicom(reader)) return {};
  return dicom::raw_text(*dicom::read_start(std::move(reader), DCM_SOPInstanceUID),
                         DCM_SOPClassUID);
}

std::shared_ptr<DcmDataset> read_if_surfaces(const std::filesystem::path& file) {
  if (sop_class_of(file) != dicom::sop::kSurfaceSegmentation) return nullptr;
  dicom::DicomFile input(file);
  input.read_rest();
  return input.shared_header();
}

}  // namespace segsurf::conversion

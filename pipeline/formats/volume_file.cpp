// ITK's readers turn RAS into LPS. What they let pass in silence is checked here.

#include "pipeline/base/itk_on_clang.h"

#include "pipeline/formats/volume_file.h"

// Before ITK, which would otherwise mix its own older copy of this module with our Eigen.
#include <Eigen/Eigenvalues>

// ITK and the rest.
#include <fmt/format.h>
#include <itkMetaDataObject.h>
#include <itkMetaImageIO.h>
#include <itkNiftiImageIO.h>
#include <itkNrrdImageIO.h>
#include <zlib.h>

#include <iostream>
#include <span>
#include <sstream>

#include "pipeline/base/errors.h"
#include "pipeline/base/limits.h"
#include "pipeline/base/text.h"

namespace segsurf {
namespace {

enum class Kind { none, nifti, nrrd, meta };

Kind kind_of(const std::filesystem::path& path) {
  const std::string name = to_lower_ascii(path.filename().string());
  if (name.ends_with(".nii") || name.ends_with(".nii.gz")) return Kind::nifti;
  if (name.ends_with(".nrrd") || name.ends_with(".nhdr")) return Kind::nrrd;
  return name.ends_with(".mha") || name.ends_with(".mhd") ? Kind::meta : Kind::none;
}

itk::ImageIOBase::Pointer make_reader(Kind kind) {
  if (kind == Kind::nifti) return itk::NiftiImageIO::New().GetPointer();
  if (kind == Kind::nrrd) return itk::NrrdImageIO::New().GetPointer();
  return itk::MetaImageIO::New().GetPointer();
}

ValueType value_type(const itk::ImageIOBase& io) {
  using Type = itk::IOComponentEnum;
  static const std::map<Type, ValueType> types{
      {Type::UCHAR, ValueType::u8},      {Type::CHAR, ValueType::i8},
      {Type::USHORT, ValueType::u16},    {Type::SHORT, ValueType::i16},
      {Type::UINT, ValueType::u32},      {Type::INT, ValueType::i32},
      {Type::ULONG, ValueType::u64},     {Type::LONG, ValueType::i64},
      {Type::ULONGLONG, ValueType::u64}, {Type::LONGLONG, ValueType::i64},
      {Type::FLOAT, ValueType::f32},     {Type::DOUBLE, ValueType::f64}};
  if (!types.contains(io.GetComponentType()))
    throw InputRefused("its data type is unknown; expected whole or real numbers");
  return types.at(io.GetComponentType());
}

void check_shape(const itk::ImageIOBase& io) {
  double bytes = static_cast<double>(io.GetComponentSize()) * io.GetNumberOfComponents();
  for (unsigned axis = 0; axis < io.GetNumberOfDimensions(); ++axis) {
    if (io.GetDimensions(axis) == 0 || (axis >= 3 && io.GetDimensions(axis) > 1)) {
      throw InputRefused(fmt::format("its dimension {} has size {}; expected a 3D volume", axis + 1,
                                     io.GetDimensions(axis)));
    }
    bytes *= static_cast<double>(io.GetDimensions(axis));
  }
  if (io.GetNumberOfDimensions() < 3) {
    throw InputRefused(
        fmt::format("it has {} dimensions; expected a 3D volume", io.GetNumberOfDimensions()));
  }
  const auto size = [&](unsigned axis) { return static_cast<double>(io.GetDimensions(axis)); };
  check_grid_size(size(0), size(1), size(2), "its sizes");
  if (bytes > kMaxVolumeBytes)
    throw InputRefused(
        fmt::format("it decompresses to {:.0f} bytes; the limit is {}", bytes, kMaxVolumeBytes));
}

std::map<std::string, std::string> read_fields(const itk::ImageIOBase& io) {
  std::map<std::string, std::string> fields;
  for (const std::string& key : io.GetMetaDataDictionary().GetKeys()) {
    std::string value;
    if (itk::ExposeMetaData(io.GetMetaDataDictionary(), key, value)) fields[key] = value;
  }
  return fields;
}

void check_orientation(Kind kind, std::map<std::string, std::string>& fields) {
  if (kind == Kind::nifti && fields["qform_code"] == "0" && fields["sform_code"] == "0") {
    throw InputRefused(
        "there is no patient geometry: qform_code and sform_code are 0; expected one to tell left "
        "from right");
  }
  if (kind == Kind::nrrd && fields["NRRD_space"] != "left-posterior-superior") {
    throw InputRefused(
        fmt::format("there is no patient geometry: 'space' is {}; expected LPS, RAS or LAS",
                    in_quotes(fields["NRRD_space"])));
  }
}

void read_grid(const itk::ImageIOBase& io, VolumeFile& file) {
  std::array<Vec3, 3> steps;
  for (unsigned axis = 0; axis < 3; ++axis)
    steps[axis] = Vec3(io.GetDirection(axis).data()) * io.GetSpacing(axis);
  const Vec3 origin(io.GetOrigin(0), io.GetOrigin(1), io.GetOrigin(2));
  const auto slices = static_cast<int>(io.GetDimensions(2));
  file.grid = {steps[0],
               steps[1],
               {},
               static_cast<int>(io.GetDimensions(0)),
               static_cast<int>(io.GetDimensions(1))};
  const double pitch = file.grid.normal().dot(steps[2]);
  const auto fits = [](double size) {
    return size >= kMinSpacingMm && size <= kMaxCoordinateMm / 100;
  };
  if (!(fits(steps[0].norm()) && fits(steps[1].norm()) && fits(std::abs(pitch)) &&
        fits(steps[2].norm()) && std::abs(steps[0].normalized().dot(steps[1].normalized())) < 0.5 &&
        origin.norm() <= kMaxCoordinateMm)) {
    throw InputRefused(
        fmt::format("its spacing, directions or origin are degenerate; expected voxels of {} to {} "
                    "mm within {} mm of the origin",
                    kMinSpacingMm, kMaxCoordinateMm / 100, kMaxCoordinateMm));
  }
  file.reversed = pitch < 0;
  for (int plane = 0; plane < slices + 2; ++plane) {
    file.grid.origins_lps.emplace_back(origin +
                                       (file.reversed ? slices - plane : plane - 1) * steps[2]);
  }
}

/// ITK fills a short NIfTI file up with zeros.
void check_nifti_length(const std::filesystem::path& path, const itk::ImageIOBase& io,
                        std::map<std::string, std::string>& fields) {
  const double voxels = static_cast<double>(io.GetImageSizeInComponents());
  const double bytes = std::max(352.0, parse_number(fields["vox_offset"]).value_or(0)) +
                       voxels * parse_number(fields["bitpix"]).value_or(8) / 8;
  const std::unique_ptr<gzFile_s, int (*)(gzFile)> file(gzopen(path.c_str(), "rb"), gzclose);
  if (!file || bytes > 2.0 * kMaxVolumeBytes ||
      gzseek(file.get(), static_cast<z_off_t>(bytes) - 1, SEEK_SET) < 0 || gzgetc(file.get()) < 0) {
    throw InputRefused(fmt::format("it is truncated: its header promises {:.0f} bytes", bytes));
  }
}

/// MetaIO tells of short or corrupt data only on std::cerr, and of a short zlib stream not at all.
void read_meta_values(itk::MetaImageIO& io, std::span<char> values) {
  if (!io.GetMetaImagePointer()->BinaryData())
    throw InputRefused("BinaryData is False; expected binary voxels");
  std::ostringstream complaints;
  const std::shared_ptr<void> on_exit(
      nullptr, [old = std::cerr.rdbuf(complaints.rdbuf())](void*) { std::cerr.rdbuf(old); });
  const auto reaches_end = [&](char marker) {
    values.back() = marker;
    io.Read(values.data());
    return std::ranges::count(values.last(io.GetComponentSize()), marker) == 0;
  };
  // A value cannot hold more markers than it has bytes.
  bool whole = false;
  for (std::size_t i = 0; i <= io.GetComponentSize() && !whole; ++i)
    whole = reaches_end(static_cast<char>(0xA0 + i));
  if (!whole || !complaints.view().empty()) {
    throw InputRefused(
        fmt::format("it is truncated or corrupt: its header promises {} bytes", values.size()));
  }
}

}  // namespace

bool is_volume_file(const std::filesystem::path& path) {
  return kind_of(path) != Kind::none;
}

VolumeFile read_volume_file(const std::filesystem::path& path) {
  const Kind kind = kind_of(path);
  try {
    const itk::ImageIOBase::Pointer io = make_reader(kind);
    io->SetFileName(path.string());
    io->ReadImageInformation();
    VolumeFile file{.type = value_type(*io),
                    .layers = static_cast<int>(io->GetNumberOfComponents()),
                    .fields = read_fields(*io)};
    check_shape(*io);
    check_orientation(kind, file.fields);
    read_grid(*io, file);
    if (kind == Kind::nifti) check_nifti_length(path, *io, file.fields);
    itk::ImageIORegion region(io->GetNumberOfDimensions());
    for (unsigned axis = 0; axis < io->GetNumberOfDimensions(); ++axis)
      region.SetSize(axis, io->GetDimensions(axis));
    io->SetIORegion(region);
    file.values = Buffer<char>(io->GetImageSizeInBytes());
    if (kind == Kind::meta) {
      read_meta_values(dynamic_cast<itk::MetaImageIO&>(*io),
                       {file.values.data(), file.values.size()});
    } else {
      io->Read(file.values.data());
    }
    return file;
  } catch (const itk::ExceptionObject& error) {
    // The description's last line is the cause; before it come class names and addresses.
    std::string_view cause = error.GetDescription();
    while (cause.ends_with('\n')) cause.remove_suffix(1);
    cause = split(cause, '\n').back();
    if (const std::size_t prefix = cause.find("): "); prefix != std::string_view::npos)
      cause.remove_prefix(prefix + 3);
    throw InputRefused(
        fmt::format("it is truncated, or no valid volume of its kind ({})", printable(cause)));
  }
}

}  // namespace segsurf

// NRRD and MetaImage, through ITK. What its readers pass over in silence is checked here.

#include "pipeline/base/itk_on_clang.h"

#include "pipeline/formats/volume_header.h"

// Before ITK, which would otherwise mix its own older copy of this module with our Eigen.
#include <Eigen/Eigenvalues>

// ITK and the rest.
#include <fmt/format.h>
#include <itkMetaDataObject.h>
#include <itkMetaImageIO.h>
#include <itkNrrdImageIO.h>

#include <iostream>
#include <span>
#include <sstream>

#include "pipeline/base/errors.h"
#include "pipeline/base/text.h"
#include "pipeline/formats/text_header.h"

namespace segsurf {
namespace {

/// Takes what ITK and MetaIO print, so that the user gets one message.
class Complaints {
 public:
  Complaints() : errors_(std::cerr.rdbuf(text_.rdbuf())), output_(std::cout.rdbuf(text_.rdbuf())) {}
  Complaints(const Complaints&) = delete;
  Complaints& operator=(const Complaints&) = delete;
  ~Complaints() {
    std::cerr.rdbuf(errors_);
    std::cout.rdbuf(output_);
  }

  bool any() const { return !text_.view().empty(); }

 private:
  std::ostringstream text_;
  std::streambuf* errors_;
  std::streambuf* output_;
};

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

std::map<std::string, std::string> read_fields(const itk::ImageIOBase& io) {
  std::map<std::string, std::string> fields;
  for (const std::string& key : io.GetMetaDataDictionary().GetKeys()) {
    std::string value;
    if (itk::ExposeMetaData(io.GetMetaDataDictionary(), key, value)) fields[key] = value;
  }
  return fields;
}

/// All but the values. ITK has turned RAS and LAS into LPS.
VolumeFile read_information(itk::ImageIOBase& io, const std::filesystem::path& path,
                            const Vec3& unit_mm) {
  io.SetFileName(path.string());
  io.ReadImageInformation();
  VolumeFile file{.type = value_type(io),
                  .layers = static_cast<int>(io.GetNumberOfComponents()),
                  .fields = read_fields(io)};
  itk::ImageIORegion region(io.GetNumberOfDimensions());
  std::vector<double> sizes;
  for (unsigned axis = 0; axis < io.GetNumberOfDimensions(); ++axis) {
    region.SetSize(axis, io.GetDimensions(axis));
    sizes.push_back(static_cast<double>(io.GetDimensions(axis)));
  }
  io.SetIORegion(region);
  VoxelPlacement placement = VoxelPlacement::Identity();
  for (unsigned axis = 0; sizes.size() >= 3 && axis < 3; ++axis) {
    placement.linear().col(axis) = Vec3(io.GetDirection(axis).data()) * io.GetSpacing(axis);
    placement.translation()[axis] = io.GetOrigin(axis);
  }
  set_geometry(sizes, placement.prescale(unit_mm), "its header", file);
  file.values = Buffer<char>(io.GetImageSizeInBytes());
  return file;
}

/// The description's last line is the cause; before it come class names and addresses.
std::string cause_of(const itk::ExceptionObject& error) {
  std::string_view cause = error.GetDescription();
  while (cause.ends_with('\n')) cause.remove_suffix(1);
  cause = split(cause, '\n').back();
  for (const std::string_view prefix : {"): ", "] "}) {
    if (const std::size_t at = cause.find(prefix); at != std::string_view::npos)
      cause.remove_prefix(at + prefix.size());
  }
  return printable(cause);
}

/// MetaIO tells of short or corrupt data only on std::cerr, and of a short zlib stream not at all.
void read_meta_values(itk::MetaImageIO& io, std::span<char> values) {
  if (!io.GetMetaImagePointer()->BinaryData())
    throw InputRefused("BinaryData is False; expected binary voxels");
  const Complaints complaints;
  const auto reaches_end = [&](char marker) {
    values.back() = marker;
    io.Read(values.data());
    return std::ranges::count(values.last(io.GetComponentSize()), marker) == 0;
  };
  // A value cannot hold more markers than it has bytes.
  bool whole = false;
  for (std::size_t i = 0; i <= io.GetComponentSize() && !whole; ++i)
    whole = reaches_end(static_cast<char>(0xA0 + i));
  if (!whole || complaints.any()) {
    throw InputRefused(
        fmt::format("it is truncated or corrupt: its header promises {} bytes", values.size()));
  }
}

/// Runs `read`, and turns ITK's errors into refusals that say which part was at fault.
template <class Read>
auto refusing(std::string_view fault, const Read& read) {
  const Complaints silenced;
  try {
    return read();
  } catch (const itk::ExceptionObject& error) {
    throw InputRefused(fmt::format("{} ({})", fault, cause_of(error)));
  }
}

}  // namespace

VolumeFile read_nrrd(const std::filesystem::path& path) {
  const TextHeader header = TextHeader::of_nrrd(path);
  const auto io = itk::NrrdImageIO::New();
  VolumeFile file = refusing("its NRRD header is truncated or not valid", [&] {
    return read_information(*io, path, header.unit_mm("space units"));
  });
  if (file.fields["NRRD_space"] != "left-posterior-superior") {
    throw InputRefused(
        fmt::format("there is no patient geometry: 'space' is {}; expected LPS, RAS or LAS",
                    header.has("space") ? in_quotes(header.value("space")) : "missing"));
  }
  if (!header.has("space directions"))
    throw InputRefused("there is no patient geometry: 'space directions' is missing");
  if (!header.has("space origin"))
    file.warnings.emplace_back("'space origin' is missing; its first voxel is put at 0,0,0");
  refusing("its voxels are truncated or corrupt", [&] { io->Read(file.values.data()); });
  return file;
}

VolumeFile read_metaimage(const std::filesystem::path& path) {
  const TextHeader header = TextHeader::of_metaimage(path);
  const auto io = itk::MetaImageIO::New();
  VolumeFile file = refusing("its MetaImage header is truncated or not valid", [&] {
    return read_information(*io, path, header.unit_mm("distanceunits"));
  });
  if (!header.has("elementspacing") && !header.has("elementsize"))
    file.warnings.emplace_back("ElementSpacing is missing; its voxels are taken as 1 mm");
  if (!header.has("transformmatrix") && !header.has("rotation") && !header.has("orientation"))
    file.warnings.emplace_back("TransformMatrix is missing; its axes are taken as LPS");
  refusing("its voxels are truncated or corrupt", [&] {
    read_meta_values(*io, {file.values.data(), file.values.size()});
  });
  return file;
}

}  // namespace segsurf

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
#include <unistd.h>

#include <clocale>
#include <iostream>
#include <locale>
#include <mutex>
#include <span>
#include <sstream>
#include <system_error>

#include "pipeline/base/errors.h"
#include "pipeline/base/limits.h"
#include "pipeline/base/text.h"
#include "pipeline/formats/stored_voxels.h"
#include "pipeline/formats/text_header.h"

namespace segsurf {
namespace {

/// The standard streams belong to the whole process, so threads must take turns to redirect them.
std::recursive_mutex& streams_mutex() {
  static std::recursive_mutex mutex;
  return mutex;
}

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
  std::lock_guard<std::recursive_mutex> turn_{streams_mutex()};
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

VoxelPlacement metaimage_placement(const itk::ImageIOBase& io, const TextHeader& header) {
  VoxelPlacement placement = VoxelPlacement::Identity();
  for (unsigned axis = 0; axis < 3; ++axis) {
    placement.linear().col(axis) = Vec3(io.GetDirection(axis).data()) * io.GetSpacing(axis);
    placement.translation()[axis] = io.GetOrigin(axis);
  }
  return placement.prescale(header.unit_mm("distanceunits"));
}

/// From the header's own words, since ITK 5.2 turns the wrong axis of LAS.
VoxelPlacement nrrd_placement(const itk::ImageIOBase& /*io*/, const TextHeader& header) {
  static const std::map<std::string, Vec3> signs_to_lps{
      {"lps", {1, 1, 1}},   {"leftposteriorsuperior", {1, 1, 1}},
      {"las", {1, -1, 1}},  {"leftanteriorsuperior", {1, -1, 1}},
      {"ras", {-1, -1, 1}}, {"rightanteriorsuperior", {-1, -1, 1}}};
  std::string space = to_lower_ascii(header.value("space"));
  std::erase_if(space, [](char sign) { return sign == '-' || sign == ' '; });
  if (!signs_to_lps.contains(space)) {
    throw InputRefused(
        fmt::format("there is no patient geometry: 'space' is {}; expected LPS, RAS or LAS",
                    header.has("space") ? in_quotes(header.value("space")) : "missing"));
  }
  if (!header.has("space directions"))
    throw InputRefused("there is no patient geometry: 'space directions' is missing");
  const std::vector<Vec3> steps = header.vectors("space directions", 3);
  VoxelPlacement placement = VoxelPlacement::Identity();
  placement.linear() << steps[0], steps[1], steps[2];
  if (header.has("space origin")) placement.translation() = header.vectors("space origin", 1)[0];
  return placement.prescale(signs_to_lps.at(space).cwiseProduct(header.unit_mm("space units")));
}

/// ITK would blame the header or the data for a file that it may not open.
void require_readable(const TextHeader& header) {
  for (const std::filesystem::path& file : header.data_files()) {
    if (access(file.c_str(), R_OK) != 0)
      throw std::system_error(errno, std::generic_category(), "cannot read " + file.string());
  }
}

/// ITK reads as much as the header promises, and passes over the rest.
void check_for_surplus(const std::filesystem::path& path, const TextHeader& header,
                       VoxelStorage storage, VolumeFile& file) {
  std::vector<std::filesystem::path> holders = header.data_files();
  if (holders.empty()) {
    holders.push_back(path);
    storage.header_bytes = std::max<std::uint64_t>(storage.header_bytes, header.bytes());
  }
  const std::uint64_t enough = kTooMuchData * file.values.size();
  std::uint64_t bytes = 0;
  for (const std::filesystem::path& holder : holders) {
    if (bytes < enough) bytes += count_voxel_bytes(holder, storage, enough - bytes);
  }
  judge_surplus(bytes, holders.size(), file);
}

/// None if the voxels cannot be counted, as when they are said to be the file's last bytes.
std::optional<VoxelStorage> nrrd_storage(const TextHeader& header, ValueType type) {
  using Encoding = VoxelStorage::Encoding;
  static const std::map<std::string, Encoding> encodings{
      {"raw", Encoding::raw},  {"gzip", Encoding::deflated}, {"gz", Encoding::deflated},
      {"hex", Encoding::hex},  {"ascii", Encoding::words},   {"text", Encoding::words},
      {"txt", Encoding::words}};
  const std::string encoding = to_lower_ascii(header.value("encoding"));
  if (encoding == "bzip2" || encoding == "bz2")
    throw InputRefused("its encoding is bzip2; save it raw or with gzip");
  const auto count = [&header](const char* key) {
    return std::min<double>(parse_number(header.value(key)).value_or(0), kMaxVolumeBytes);
  };
  if (!encodings.contains(encoding) || count("byte skip") < 0 || count("line skip") < 0) return {};
  return VoxelStorage{.encoding = encodings.at(encoding),
                      .skipped_lines = static_cast<std::uint64_t>(count("line skip")),
                      .skipped_bytes = static_cast<std::uint64_t>(count("byte skip")),
                      .value_bytes = size_of(type)};
}

/// The same.
std::optional<VoxelStorage> metaimage_storage(const MetaImage& meta) {
  using Encoding = VoxelStorage::Encoding;
  if (!meta.BinaryData()) throw InputRefused("BinaryData is False; expected binary voxels");
  if (meta.HeaderSize() < 0) return {};
  return VoxelStorage{.encoding = meta.CompressedData() ? Encoding::deflated : Encoding::raw,
                      .header_bytes = static_cast<std::uint64_t>(meta.HeaderSize())};
}

using FindPlacement = VoxelPlacement (*)(const itk::ImageIOBase&, const TextHeader&);

/// All but the values.
VolumeFile read_information(itk::ImageIOBase& io, const std::filesystem::path& path,
                            const TextHeader& header, FindPlacement find_placement) {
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
  set_geometry(sizes, sizes.size() >= 3 ? find_placement(io, header) : VoxelPlacement::Identity(),
               "its header", file);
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
  require_readable(header);
  const auto io = itk::NrrdImageIO::New();
  VolumeFile file = refusing("its NRRD header is truncated or not valid",
                             [&] { return read_information(*io, path, header, nrrd_placement); });
  if (const auto storage = nrrd_storage(header, file.type))
    check_for_surplus(path, header, *storage, file);
  if (!header.has("space origin"))
    file.warnings.emplace_back("'space origin' is missing; its first voxel is put at 0,0,0");
  refusing("its voxels are truncated or corrupt", [&] { io->Read(file.values.data()); });
  return file;
}

VolumeFile read_metaimage(const std::filesystem::path& path) {
  // MetaIO reads numbers by the locale, which a program that uses the library may have set. In a
  // German one it takes -12.125 for -12125.
  if (std::use_facet<std::numpunct<char>>(std::locale()).decimal_point() != '.' ||
      std::string_view(std::localeconv()->decimal_point) != ".")
    throw InputRefused("MetaImage cannot be read while the program's locale has a decimal comma");
  const TextHeader header = TextHeader::of_metaimage(path);
  require_readable(header);
  const auto io = itk::MetaImageIO::New();
  VolumeFile file = refusing("its MetaImage header is truncated or not valid", [&] {
    return read_information(*io, path, header, metaimage_placement);
  });
  if (const auto storage = metaimage_storage(*io->GetMetaImagePointer()))
    check_for_surplus(path, header, *storage, file);
  if (!header.has("elementspacing") && !header.has("elementsize"))
    file.warnings.emplace_back("ElementSpacing is missing; its voxels are taken as 1 mm");
  if (!header.has("offset") && !header.has("position") && !header.has("origin"))
    file.warnings.emplace_back("Offset is missing; its first voxel is put at 0,0,0");
  if (!header.has("transformmatrix") && !header.has("rotation") && !header.has("orientation"))
    file.warnings.emplace_back("TransformMatrix is missing; its axes are taken as LPS");
  refusing("its voxels are truncated or corrupt", [&] {
    read_meta_values(*io, {file.values.data(), file.values.size()});
  });
  return file;
}

}  // namespace segsurf

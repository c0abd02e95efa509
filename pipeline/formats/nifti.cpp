// NIfTI-1 and NIfTI-2, as one file or a pair, by nifti1.h and nifti2.h. ITK 5.2 prefers the qform,
// drops shear and misses the origin's unit, and the NIfTI library opens a namesake of the file that
// was named. So the header is read here.

#include <fmt/format.h>

#include <optional>

#include "pipeline/base/binary_fields.h"
#include "pipeline/base/errors.h"
#include "pipeline/base/limits.h"
#include "pipeline/base/text.h"
#include "pipeline/formats/file_kind.h"
#include "pipeline/formats/volume_header.h"

namespace segsurf {
namespace {

constexpr std::size_t kNifti1Bytes = 348;
constexpr std::size_t kNifti2Bytes = 540;

struct NiftiHeader {
  std::endian order = std::endian::little;
  std::string magic;
  int datatype = 0;
  std::array<double, 8> dim{};
  std::array<double, 8> pixdim{};
  double vox_offset = 0;
  double scl_slope = 0;
  double scl_inter = 0;
  unsigned xyzt_units = 0;
  int qform_code = 0;
  int sform_code = 0;
  std::array<double, 6> quatern_and_qoffset{};
  std::array<double, 12> srow{};
};

template <class Stored, std::size_t kCount>
void get_all(const BinaryFields& fields, std::size_t offset, std::array<double, kCount>& to) {
  for (std::size_t i = 0; i < kCount; ++i)
    to[i] = static_cast<double>(fields.get<Stored>(offset, i));
}

NiftiHeader parse_nifti_1(const BinaryFields& fields) {
  NiftiHeader header{.order = fields.order(),
                     .datatype = fields.get<std::int16_t>(70),
                     .vox_offset = fields.get<float>(108),
                     .scl_slope = fields.get<float>(112),
                     .scl_inter = fields.get<float>(116),
                     .xyzt_units = fields.get<std::uint8_t>(123),
                     .qform_code = fields.get<std::int16_t>(252),
                     .sform_code = fields.get<std::int16_t>(254)};
  get_all<std::int16_t>(fields, 40, header.dim);
  get_all<float>(fields, 76, header.pixdim);
  get_all<float>(fields, 256, header.quatern_and_qoffset);
  get_all<float>(fields, 280, header.srow);
  return header;
}

NiftiHeader parse_nifti_2(const BinaryFields& fields) {
  NiftiHeader header{.order = fields.order(),
                     .datatype = fields.get<std::int16_t>(12),
                     .vox_offset = static_cast<double>(fields.get<std::int64_t>(168)),
                     .scl_slope = fields.get<double>(176),
                     .scl_inter = fields.get<double>(184),
                     .xyzt_units = fields.get<std::uint32_t>(500),
                     .qform_code = fields.get<std::int32_t>(344),
                     .sform_code = fields.get<std::int32_t>(348)};
  get_all<std::int64_t>(fields, 16, header.dim);
  get_all<double>(fields, 104, header.pixdim);
  get_all<double>(fields, 352, header.quatern_and_qoffset);
  get_all<double>(fields, 400, header.srow);
  return header;
}

NiftiHeader read_nifti_header(GzipReader& reader) {
  std::string bytes = reader.read_up_to(4);
  for (const std::endian order : {std::endian::little, std::endian::big}) {
    const std::size_t size = BinaryFields(bytes, order).get<std::uint32_t>(0);
    if (bytes.size() < 4 || (size != kNifti1Bytes && size != kNifti2Bytes)) continue;
    bytes.resize(size);
    reader.read(std::span(bytes).subspan(4));
    const BinaryFields fields(bytes, order);
    NiftiHeader header = size == kNifti1Bytes ? parse_nifti_1(fields) : parse_nifti_2(fields);
    header.magic = bytes.substr(size == kNifti1Bytes ? 344 : 4, 2);
    if (header.magic == "n+" || header.magic == "ni") return header;
    throw InputRefused(
        "there is no patient geometry: it is Analyze 7.5, which cannot tell left from right; save "
        "it as NIfTI from the program that made it");
  }
  throw InputRefused(bytes.size() < 4 ? "it is empty, or truncated before its header"
                                      : "it is no NIfTI file, whatever its name says");
}

ValueType nifti_value_type(int datatype) {
  static const std::map<int, ValueType> types{
      {2, ValueType::u8},     {4, ValueType::i16},   {8, ValueType::i32},   {16, ValueType::f32},
      {64, ValueType::f64},   {256, ValueType::i8},  {512, ValueType::u16}, {768, ValueType::u32},
      {1024, ValueType::i64}, {1280, ValueType::u64}};
  if (types.contains(datatype)) return types.at(datatype);
  throw InputRefused(fmt::format(
      "its datatype is {}; expected one whole or real number a voxel, not colours or complex ones",
      datatype));
}

VoxelPlacement sform_of(const NiftiHeader& header) {
  VoxelPlacement form = VoxelPlacement::Identity();
  form.affine() = Eigen::Matrix<double, 3, 4, Eigen::RowMajor>(header.srow.data());
  return form;
}

VoxelPlacement qform_of(const NiftiHeader& header) {
  const Vec3 bcd(header.quatern_and_qoffset.data());
  // Near a half turn the first part is lost in the rounding of the others.
  const double a_squared = 1 - bcd.squaredNorm();
  const Eigen::Quaterniond turn(a_squared < 1e-7 ? 0 : std::sqrt(a_squared), bcd.x(), bcd.y(),
                                bcd.z());
  const Vec3 sides(std::abs(header.pixdim[1]), std::abs(header.pixdim[2]),
                   std::abs(header.pixdim[3]) * (header.pixdim[0] < 0 ? -1 : 1));
  VoxelPlacement form = VoxelPlacement::Identity();
  form.linear() = turn.normalized().toRotationMatrix() * sides.asDiagonal();
  form.translation() = Vec3(&header.quatern_and_qoffset[3]);
  return form;
}

/// An unknown unit counts as millimetres, as it does in every program that writes one.
double nifti_unit_mm(const NiftiHeader& header) {
  const unsigned unit = header.xyzt_units & 7U;
  return unit == 1 ? 1e3 : (unit == 3 ? 1e-3 : 1);
}

void warn_of_forms(const NiftiHeader& header, VolumeFile& file) {
  const bool has_sform = header.sform_code != 0;
  if (const int code = has_sform ? header.sform_code : header.qform_code; code >= 3 && code <= 5)
    file.warnings.emplace_back("its coordinates are a template's, such as MNI, not the scanner's");
  if (!has_sform || header.qform_code == 0) return;
  const VoxelPlacement sform = sform_of(header);
  const VoxelPlacement qform = qform_of(header);
  const Eigen::AlignedBox3d voxels(Vec3::Zero(), Vec3(&header.dim[1]));
  double apart = 0;
  for (int corner = 0; corner < 8; ++corner) {
    const Vec3 voxel = voxels.corner(static_cast<Eigen::AlignedBox3d::CornerType>(corner));
    apart = std::max(apart, (sform * voxel - qform * voxel).norm());
  }
  if (apart <= sform.linear().colwise().norm().minCoeff()) return;
  file.warnings.push_back(fmt::format(
      "its qform {} its sform; the sform is used, as in nibabel, so other programs may differ",
      sform.linear().determinant() * qform.linear().determinant() < 0
          ? "is the mirror image of"
          : fmt::format("is up to {:.3g} mm from", apart * nifti_unit_mm(header))));
}

void place_nifti(NiftiHeader header, VolumeFile& file) {
  if (header.sform_code != 0 && header.qform_code != 0 && sform_of(header).linear().isZero(0)) {
    header.sform_code = 0;
    file.warnings.emplace_back("its sform is all zeros; the qform is used");
  }
  // Some writers give an unused dimension the size 0.
  std::replace(header.dim.begin() + 4, header.dim.end(), 0.0, 1.0);
  if (header.sform_code == 0 && header.qform_code == 0) {
    throw InputRefused(
        "there is no patient geometry: qform_code and sform_code are 0; expected one to tell left "
        "from right");
  }
  if (header.dim[0] < 1 || header.dim[0] > 7)
    throw InputRefused(fmt::format("its dim[0] is {}; expected 3 for a volume", header.dim[0]));
  const bool has_sform = header.sform_code != 0;
  VoxelPlacement form = has_sform ? sform_of(header) : qform_of(header);
  form.prescale(nifti_unit_mm(header));
  set_geometry(std::span(header.dim).subspan(1, static_cast<std::size_t>(header.dim[0])),
               ras_to_lps(form),
               has_sform ? "the sform and xyzt_units" : "the qform and xyzt_units", file);
  warn_of_forms(header, file);
}

/// Reads the extensions up to `end`. Writers differ on the code of Caret's, so its text tells.
std::string find_caret_extension(GzipReader& reader, std::endian order, std::uint64_t end) {
  if (reader.position() + 4 > end) return {};
  if (BinaryFields(reader.read_up_to(4), order).get<std::uint8_t>(0) == 0) return {};
  while (reader.position() + 8 <= end) {
    const std::uint64_t start = reader.position();
    const std::uint64_t size = BinaryFields(reader.read_up_to(8), order).get<std::uint32_t>(0);
    if (size < 8 || size > kMaxLabelTableBytes || start + size > end) break;
    const std::string content = reader.read_up_to(size - 8);
    if (content.find("<LabelTable") != std::string::npos) return std::string(trim(content));
    if (reader.position() < start + size) break;
  }
  return {};
}

void rescale(const NiftiHeader& header, VolumeFile& file) {
  const double slope = header.scl_slope;
  const double intercept = std::isfinite(header.scl_inter) ? header.scl_inter : 0;
  if (!std::isfinite(slope) || slope == 0 || (slope == 1 && intercept == 0)) return;
  if (file.voxel_count() > kMaxVolumeBytes / sizeof(float)) {
    throw InputRefused(fmt::format("it has {} voxels; the limit with scl_slope is {}",
                                   file.voxel_count(), kMaxVolumeBytes / sizeof(float)));
  }
  Buffer<char> scaled(file.voxel_count() * sizeof(float));
  visit_value_type(file.type, [&]<class Value>(Value) {
    const auto* const stored = reinterpret_cast<const Value*>(file.values.data());
    std::transform(stored, stored + file.voxel_count(), reinterpret_cast<float*>(scaled.data()),
                   [=](Value value) {
                     return static_cast<float>(static_cast<double>(value) * slope + intercept);
                   });
    if (std::is_integral_v<Value>) file.value_step = std::abs(slope);
  });
  file.values = std::move(scaled);
  file.type = ValueType::f32;
}

}  // namespace

VolumeFile read_nifti(const std::filesystem::path& path) {
  const auto partner = other_half(path);
  const bool names_voxels = partner && plain_extension(path) == ".img";
  GzipReader reader(names_voxels ? *partner : path);
  const NiftiHeader header = read_nifti_header(reader);
  VolumeFile file{.type = nifti_value_type(header.datatype)};
  place_nifti(header, file);
  if (!(header.vox_offset >= 0 && header.vox_offset <= kMaxAttributeBytes)) {
    throw InputRefused(fmt::format("its vox_offset is {}; expected 0 to {}, which is the limit",
                                   header.vox_offset, kMaxAttributeBytes));
  }
  const auto offset = static_cast<std::uint64_t>(header.vox_offset);
  if (header.magic == "n+" && !names_voxels) {
    // Some writers leave the offset at 0, and mean the first place that is free.
    const std::uint64_t start = std::max(offset, reader.position() + 4);
    file.label_table = find_caret_extension(reader, header.order, start);
    reader.skip_to(start);
    judge_surplus(read_raw_values(reader, header.order, file), 1, file);
  } else if (partner) {
    file.label_table = find_caret_extension(reader, header.order, kMaxAttributeBytes);
    GzipReader voxels(names_voxels ? path : *partner);
    voxels.skip_to(header.magic == "ni" ? offset : 0);
    judge_surplus(read_raw_values(voxels, header.order, file), 1, file);
  } else {
    throw InputRefused("it is the header of a pair; expected a .hdr with its .img beside it");
  }
  rescale(header, file);
  return file;
}

}  // namespace segsurf

#include "outputs/precious_file.h"

#include "dicom/core/attributes.h"
#include "dicom/output/common_modules.h"
#include "outputs/own_mark.h"
#include "pipeline/base/errors.h"
#include "pipeline/formats/volume_file.h"

namespace segsurf::outputs {

std::string describe_if_precious(const std::filesystem::path& file) {
  if (is_volume_file(file)) return "a volume";
  try {
    dicom::ByteReader reader(file);
    if (!dicom::looks_like_dicom(reader)) return {};
    const auto start = dicom::read_start(std::move(reader), DCM_InstitutionName);
    const bool is_result = dicom::is_by_segsurf(*start) &&
                           (!dicom::is_input_class(dicom::raw_text(*start, DCM_SOPClassUID)) ||
                            !find_fitting_mark(file).empty());
    return is_result ? "" : "a DICOM file that is no result of segsurf";
  } catch (const InputRefused&) {
    return "a file that may be DICOM";
  }
}

}  // namespace segsurf::outputs

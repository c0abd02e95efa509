#pragma once

#include "config/config.h"
#include "dicom/output/derived.h"

namespace segsurf::server {

/// The classes that an output needs its receiver to accept.
std::vector<std::string> sop_classes_of(config::Output output);

/// \throw std::system_error, InputRefused if the file is missing or damaged.
std::shared_ptr<DcmDataset> read_result(const std::filesystem::path& file);

/// A destination's DICOM outputs, in order and signed if it asks for that.
dicom::Instances make_instances(DcmDataset& result, const config::Destination& destination,
                                const config::Config& config);

}  // namespace segsurf::server

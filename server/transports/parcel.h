#pragma once

#include "config/config.h"
#include "dicom/output/derived.h"
#include "pipeline/formats/model.h"

namespace segsurf::server {

/// What one try brings to a destination.
struct Parcel {
  /// Signed, if the destination asks for that.
  dicom::Instances instances;
  /// These two are for a folder alone.
  std::vector<NamedFile> files;
  std::string subfolder;
};

/// Makes a parcel. That may take seconds, so a transport calls it only if it expects to send.
/// What it throws goes to judge_preparation.
using Packer = std::function<Parcel()>;

/// The classes that an output needs its receiver to accept.
std::vector<std::string> sop_classes_of(config::Output output);

/// \throw std::system_error, InputRefused if the file is missing or damaged.
std::shared_ptr<DcmDataset> read_result(const std::filesystem::path& file);

/// A destination's DICOM outputs, in order and signed if it asks for that.
dicom::Instances make_instances(DcmDataset& result, const config::Destination& destination,
                                const config::Config& config);

/// All of a destination's outputs.
Parcel pack_result(DcmDataset& result, const config::Destination& destination,
                   const config::Config& config);

}  // namespace segsurf::server

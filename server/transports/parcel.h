#pragma once

#include <set>

#include "config/config.h"
#include "outputs/dossier.h"
#include "server/jobs/receipt.h"

namespace segsurf::server {

struct OutputFailure {
  std::string output;
  std::string cause;
  /// Trying again will not help.
  bool lasts = false;
};

/// What a parcel lacks.
struct Shortcomings {
  std::vector<OutputFailure> failures;
  /// On the outputs that were made.
  std::vector<std::string> notes;
};

/// What one try brings to a destination.
struct Parcel {
  /// Signed, if the destination asks for that.
  dicom::Instances instances;
  /// These two are for a folder alone.
  std::vector<NamedFile> files;
  std::string subfolder;
  Shortcomings shortcomings;
};

/// Gives a parcel, once. That may take seconds, so a transport calls it only if it expects to send.
/// What it throws goes to judge_preparation.
using Packer = std::function<Parcel()>;

/// Those that a DICOM node must accept, for all that the destination asks for.
std::set<std::string> needed_classes(const config::Destination& destination);

/// \throw std::system_error, InputRefused if the file is missing or damaged.
std::shared_ptr<DcmDataset> read_result(const std::filesystem::path& file);

/// A destination's outputs in order. One that cannot be made stops no other.
/// \throw std::runtime_error if they cannot be signed.
Parcel pack_result(outputs::Dossier& dossier, const config::Destination& destination,
                   const config::Config& config);

/// A parcel that has arrived without one of its outputs is not delivered.
void add_shortcomings(const Shortcomings& parcel, Receipt& receipt);

}  // namespace segsurf::server

#pragma once

#include <set>

#include "config/config.h"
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
  struct Instance {
    std::string sop_class;
    std::string series;
    std::string uid;
    /// It is read only when its turn comes. What this throws goes to judge_preparation.
    std::function<std::shared_ptr<DcmDataset>()> read;
    /// An earlier try has stored it, so it is not sent again.
    bool is_stored = false;
  };
  struct File {
    std::string name;
    std::filesystem::path source;
  };

  std::vector<Instance> instances;
  /// These two are for a folder alone. The header is the result's, up to its study's attributes.
  std::vector<File> files;
  std::shared_ptr<DcmDataset> header;
  Shortcomings shortcomings;
};

/// Those that a DICOM node must accept, for all that the destination asks for.
std::set<std::string> needed_classes(const config::Destination& destination);

/// \throw std::system_error, InputRefused if the file is missing or damaged.
std::shared_ptr<DcmDataset> read_result(const std::filesystem::path& file);

/// The class, series and UID come from `header`.
Parcel::Instance make_instance(DcmItem& header, std::function<std::shared_ptr<DcmDataset>()> read);

/// A parcel that has arrived without one of its outputs is not delivered.
void add_shortcomings(const Shortcomings& parcel, Receipt& receipt);

}  // namespace segsurf::server

// How two objects that came under one SOP Instance UID differ. Their bytes do not tell: a PACS may
// change the transfer syntax, or add attributes that mean nothing to us.
#pragma once

#include "dicom/input/source.h"
#include "server/store/inputs.h"

namespace segsurf::server {

/// Keywords of attributes, or words such as "the voxels". Empty if both give the same results.
using ChangedParts = std::vector<std::string>;

Marks read_marks(DcmItem& header);
/// Of the grid and of each mask in turn, to the bit.
std::string digest_voxels(const Segmentation& segmentation);
/// \pre The masks have been read.
Fingerprints take_fingerprints(const dicom::Source& source);

struct Difference {
  ChangedParts changes;
  /// Digests of the content. Empty for a file that cannot be read, which counts as changed.
  std::string earlier_content;
  std::string later_content;
};

/// Reads both files whole. Without an earlier one, it gives only the later one's digest.
Difference compare_files(const std::filesystem::path& earlier, const std::filesystem::path& later);
/// For when the earlier file is gone. It sees only what has a mark.
ChangedParts list_changes(const Marks& earlier, const Marks& later);

Comparison to_comparison(const ChangedParts& changes, std::int64_t rival);

}  // namespace segsurf::server

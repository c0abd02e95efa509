#pragma once

#include <memory>

#include "dicom/core/byte_reader.h"
#include "dicom/core/dcmtk.h"

namespace segsurf::dicom {

/// Parses attributes up to the first at or after `stop`, and leaves the reader in front of that
/// one.
///
/// Every byte that DCMTK parses in this program comes through here. Versions 3.6.7 and 3.6.9
/// recurse without limit into nested sequences, so their input is cut off long before the stack
/// runs out. \throw InputRefused if the data is malformed or beyond the limits.
std::unique_ptr<DcmDataset> parse(ByteReader& reader, E_TransferSyntax encoding,
                                  const DcmTagKey& stop = DCM_UndefinedTagKey);

}  // namespace segsurf::dicom

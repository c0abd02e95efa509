#pragma once

#include <string>
#include <string_view>

#include "dicom/core/dcmtk.h"
#include "dicom/core/syntaxes.h"

namespace segsurf::dicom {

/// A data set's bytes, with explicit lengths.
std::string encode(DcmItem& dataset, E_TransferSyntax encoding);

struct FileMeta {
  std::string_view sop_class;
  std::string_view sop_instance;
  std::string_view syntax = kExplicitLittle.uid;
};

/// The preamble and meta information that go before a data set in a file.
std::string encode_file_meta(const FileMeta& meta);

/// A whole file in explicit little endian.
std::string encode_file(DcmDataset& dataset);

}  // namespace segsurf::dicom

#pragma once

#include <memory>
#include <string>

#include "dicom/core/byte_reader.h"
#include "dicom/core/dcmtk.h"
#include "dicom/core/syntaxes.h"

namespace segsurf::dicom {

/// A DICOM file, read in stages from front to back. The preamble and meta information may be
/// missing.
class DicomFile {
 public:
  enum class Pixels {
    exact,     ///< They must be stored without loss, as those of a mask must.
    needed,    ///< Any transfer syntax that can be decoded will do.
    unneeded,  ///< Any transfer syntax will do.
  };

  /// Reads the header: all attributes before the per-frame functional groups.
  /// \throw InputRefused
  explicit DicomFile(ByteReader reader, Pixels pixels = Pixels::exact);
  explicit DicomFile(const std::filesystem::path& path) : DicomFile(ByteReader(path)) {}

  DcmDataset& header() { return *header_; }
  const std::shared_ptr<DcmDataset>& shared_header() { return header_; }
  const std::string& sop_class() const { return sop_class_; }
  const Syntax& syntax() const { return *syntax_; }

  /// Reads on to Pixel Data, and returns the attributes on the way.
  std::unique_ptr<DcmDataset> read_frame_attributes();
  /// Adds all that is left to the header. For objects without pixels.
  void read_rest();

  ByteReader& reader() { return reader_; }

 private:
  ByteReader reader_;
  const Syntax* syntax_ = nullptr;
  std::shared_ptr<DcmDataset> header_;
  std::string sop_class_;
};

/// A file's attributes before `stop`, in any transfer syntax.
/// \throw InputRefused
std::unique_ptr<DcmDataset> read_start(ByteReader reader, const DcmTagKey& stop);

/// Whether the data starts as a DICOM file does.
bool looks_like_dicom(ByteReader& reader);

}  // namespace segsurf::dicom

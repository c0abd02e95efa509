#include "dicom/core/encode.h"

#include <dcmtk/dcmdata/dcostrma.h>

#include <array>

#include "dicom/core/attributes.h"
#include "dicom/core/uids.h"

namespace segsurf::dicom {
namespace {

class Appender : public DcmConsumer {
 public:
  explicit Appender(std::string& bytes) : bytes_(bytes) {}

  OFBool good() const override { return OFTrue; }
  OFCondition status() const override { return EC_Normal; }
  OFBool isFlushed() const override { return OFTrue; }
  offile_off_t avail() const override { return INT32_MAX; }
  offile_off_t write(const void* data, offile_off_t size) override {
    bytes_.append(static_cast<const char*>(data), size);
    return size;
  }
  void flush() override {}

 private:
  std::string& bytes_;
};

class AppendingStream : public DcmOutputStream {
 public:
  explicit AppendingStream(Appender& appender) : DcmOutputStream(&appender) {}
};

void append_encoded(DcmItem& dataset, E_TransferSyntax encoding, std::string& bytes) {
  bytes.reserve(bytes.size() + dataset.getLength(encoding, EET_ExplicitLength));
  Appender appender(bytes);
  AppendingStream stream(appender);
  for (DcmObject* at = dataset.nextInContainer(nullptr); at != nullptr;
       at = dataset.nextInContainer(at)) {
    at->transferInit();
    const OFCondition result = at->write(stream, encoding, EET_ExplicitLength, nullptr);
    at->transferEnd();
    check(result, "encode a data set");
  }
}

}  // namespace

std::string encode(DcmItem& dataset, E_TransferSyntax encoding) {
  std::string bytes;
  append_encoded(dataset, encoding, bytes);
  return bytes;
}

std::string encode_file_meta(const FileMeta& meta) {
  DcmItem group;
  constexpr std::array<Uint8, 2> kVersion{0, 1};
  check(group.putAndInsertUint8Array(DCM_FileMetaInformationVersion, kVersion.data(),
                                     kVersion.size()),
        "write the file meta information");
  put(group, DCM_MediaStorageSOPClassUID, meta.sop_class);
  put(group, DCM_MediaStorageSOPInstanceUID, meta.sop_instance);
  put(group, DCM_TransferSyntaxUID, meta.syntax);
  put(group, DCM_ImplementationClassUID, kImplementationClassUid);
  put(group, DCM_ImplementationVersionName, implementation_version_name());
  put_integer(group, DCM_FileMetaInformationGroupLength,
              group.getLength(EXS_LittleEndianExplicit, EET_ExplicitLength));
  std::string bytes = std::string(128, '\0') + "DICM";
  append_encoded(group, EXS_LittleEndianExplicit, bytes);
  return bytes;
}

std::string encode_file(DcmDataset& dataset) {
  std::string bytes =
      encode_file_meta({raw_text(dataset, DCM_SOPClassUID), raw_text(dataset, DCM_SOPInstanceUID)});
  append_encoded(dataset, EXS_LittleEndianExplicit, bytes);
  return bytes;
}

}  // namespace segsurf::dicom

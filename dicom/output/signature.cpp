#include "dicom/output/signature.h"

#include <dcmtk/dcmdata/dcvrat.h>
#include <dcmtk/dcmsign/dcsignat.h>
#include <dcmtk/dcmsign/sicert.h>
#include <dcmtk/dcmsign/sicreapr.h>
#include <dcmtk/dcmsign/simdmac.h>
#include <dcmtk/dcmsign/siprivat.h>
#include <fmt/format.h>
#include <openssl/x509.h>

#include <stdexcept>

#include "dicom/core/attributes.h"
#include "dicom/core/certificates.h"

namespace segsurf::dicom {
namespace {

void load(const SigningKey& files, SiPrivateKey& key, SiCertificate& certificate) {
  key.setPrivateKeyPasswd("");  // Otherwise OpenSSL would ask on the terminal.
  check(key.loadPrivateKey(files.key.c_str(), X509_FILETYPE_PEM),
        fmt::format("read the key {}", files.key.string()));
  check(certificate.loadCertificate(files.certificate.c_str(), X509_FILETYPE_PEM),
        fmt::format("read the certificate {}", files.certificate.string()));
  if (key.getKeyType() != EKT_RSA || !key.matchesCertificate(certificate)) {
    throw std::runtime_error(fmt::format("{} is not the RSA key of the certificate {}",
                                         files.key.string(), files.certificate.string()));
  }
}

}  // namespace

void check_signing_key(const SigningKey& files) {
  SiPrivateKey key;
  SiCertificate certificate;
  load(files, key, certificate);
}

void sign(DcmDataset& dataset, const SigningKey& files) {
  SiPrivateKey key;
  SiCertificate certificate;
  load(files, key, certificate);
  if (certificate_days_left(files.certificate) < 0)
    throw CertificateExpired(
        fmt::format("cannot sign: {} has expired; renew it", files.certificate.string()));
  // Given a list, DCMTK signs that and what the profile requires; given none, everything.
  DcmAttributeTag tags(DCM_DataElementsSigned);
  unsigned long count = 0;
  for (const DcmTagKey& tag :
       {DCM_SOPInstanceUID, DCM_FrameOfReferenceUID, DCM_SegmentSequence, DCM_SurfaceSequence,
        DCM_EncapsulatedDocument, DCM_ContentSequence, DCM_StructureSetROISequence,
        DCM_ROIContourSequence, DCM_RTROIObservationsSequence, DCM_SharedFunctionalGroupsSequence,
        DCM_PerFrameFunctionalGroupsSequence, DCM_PixelData}) {
    if (find(dataset, tag) != nullptr)
      check(tags.putTagVal(tag, count++), "list the attributes to sign");
  }
  SiMDMAC digest(EMT_SHA256);
  SiCreatorProfile profile;
  DcmSignature signature;
  signature.attach(&dataset);
  check(
      signature.createSignature(key, certificate, digest, profile, EXS_LittleEndianExplicit, &tags),
      "sign");
}

std::vector<SignatureCheck> check_signatures(DcmDataset& dataset) {
  std::vector<SignatureCheck> checks;
  if (first_item(dataset, DCM_DigitalSignaturesSequence) == nullptr) return checks;
  DcmSignature signature;
  signature.attach(&dataset);
  for (unsigned long i = 0; i < signature.numberOfSignatures(); ++i) {
    OFCondition result = signature.selectSignature(i);
    if (result.good()) result = signature.verifyCurrent();
    SignatureCheck& entry =
        checks.emplace_back(SignatureCheck{.fault = result.good() ? "" : result.text()});
    if (SiCertificate* const certificate = signature.getCurrentCertificate())
      certificate->getCertSubjectName(entry.signer);
  }
  return checks;
}

}  // namespace segsurf::dicom

#pragma once

#include <filesystem>
#include <stdexcept>
#include <string>
#include <vector>

#include "dicom/core/dcmtk.h"

namespace segsurf::dicom {

/// PEM files: an RSA key without a password, and its certificate.
/// No fault of the instance: it can be signed once the certificate is renewed.
class CertificateExpired : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

struct SigningKey {
  std::filesystem::path key;
  std::filesystem::path certificate;
};

/// \throw std::runtime_error if the files cannot be read, are not RSA, or do not belong together.
void check_signing_key(const SigningKey& files);

/// Signs by the Creator RSA profile with SHA-256. The patient's attributes are not covered, so that
/// a PACS may correct them.
void sign(DcmDataset& dataset, const SigningKey& files);

struct SignatureCheck {
  std::string signer;
  /// Empty if the signed attributes are unchanged. Whether to trust the signer is not judged.
  std::string fault;
};

std::vector<SignatureCheck> check_signatures(DcmDataset& dataset);

}  // namespace segsurf::dicom

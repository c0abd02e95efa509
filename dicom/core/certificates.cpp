#include "dicom/core/certificates.h"

#include <openssl/err.h>
#include <openssl/pem.h>

#include <memory>
#include <stdexcept>

namespace segsurf::dicom {

double certificate_days_left(const std::filesystem::path& file) {
  const std::unique_ptr<BIO, int (*)(BIO*)> input(BIO_new_file(file.c_str(), "r"), BIO_free);
  const std::unique_ptr<X509, void (*)(X509*)> certificate(
      input ? PEM_read_bio_X509_AUX(input.get(), nullptr, nullptr, nullptr) : nullptr, X509_free);
  int days = 0;
  int seconds = 0;
  if (!certificate ||
      ASN1_TIME_diff(&days, &seconds, nullptr, X509_get0_notAfter(certificate.get())) != 1) {
    ERR_clear_error();
    throw std::runtime_error("cannot read a certificate from " + file.string());
  }
  return days + seconds / 86'400.0;
}

}  // namespace segsurf::dicom

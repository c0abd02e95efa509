#include "server/store/keys.h"

#include "dicom/core/sha256.h"
#include "pipeline/base/text.h"

namespace segsurf::server {
namespace {

void add_key(Transaction& transaction, Key kind, const std::string& value, std::int64_t input) {
  if (trim(value).empty()) return;
  transaction.post("INSERT INTO input_keys VALUES ($1, $2) ON CONFLICT DO NOTHING",
                   {digest_of(kind, value), input});
}

}  // namespace

std::string digest_of(Key kind, const std::string& value) {
  constexpr std::size_t kDigits = 32;
  // The digests are stored, so these never change.
  constexpr std::array kKinds{"patient", "study", "accession", "order_patient"};
  return dicom::Sha256()
      .add_field(kKinds.at(static_cast<std::size_t>(kind)))
      .add_field(trim(value))
      .hex()
      .substr(0, kDigits);
}

void add_keys(Transaction& transaction, const Input& input) {
  for (const auto& [name, kind] :
       {std::pair{"patient_id", Key::patient}, std::pair{"study_uid", Key::study},
        std::pair{"accession_number", Key::accession},
        std::pair{"order_patient_id", Key::order_patient}}) {
    if (input.subject.contains(name)) add_key(transaction, kind, input.subject.at(name), input.id);
  }
}

void add_order_key(Transaction& transaction, const Job& job) {
  if (job.plan.order)
    add_key(transaction, Key::accession, job.plan.order->field("AccessionNumber"), job.input.id);
}

}  // namespace segsurf::server

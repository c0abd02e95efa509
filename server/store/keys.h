// Finding an input by its patient, study or accession number, even after retention has deleted
// those. The queue keeps a digest of each, which confirms a value but does not give it.
#pragma once

#include "server/store/queue.h"

namespace segsurf::server {

enum class Key {
  patient,
  study,
  accession,
  order_patient,  ///< The ID in an order that is not of the input's own patient.
};

std::string digest_of(Key kind, const std::string& value);

/// Adds those of the input's subject.
void add_keys(Transaction& transaction, const Input& input);
/// Adds the accession number of the job's order, if it has one.
void add_order_key(Transaction& transaction, const Job& job);

}  // namespace segsurf::server

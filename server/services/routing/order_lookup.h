#pragma once

#include "config/config.h"
#include "dicom/net/worklist.h"

namespace segsurf::server {

/// What comes of asking the worklist about one segmentation.
struct OrderLookup {
  std::optional<dicom::Order> order;
  config::Outcome outcome = config::Outcome::go_on;
  /// What was found, without the patient's name or ID.
  std::string finding;
  /// Set if an order matches that is not of the segmentation's patient.
  std::optional<dicom::Order> other_patients_order;
};

/// The accession number and study UID of a header.
dicom::WorklistQuery order_keys(DcmItem& header);

/// Asks the worklist server for each key, or without keys for all that the poll takes.
/// \pre The configuration has a worklist.
/// \throw dicom::NetworkError
dicom::WorklistAnswers ask_worklist(const config::Config& config,
                                    const std::optional<dicom::WorklistQuery>& keys,
                                    const std::stop_token& stop);

struct OrderSources {
  /// What the server answered, whether or not it fits the query.
  std::vector<dicom::Order> answers;
  /// Why it did not answer, or not in full; empty if it did.
  std::string outage;
  std::vector<dicom::Order> remembered;
};

/// Picks the order. The server's answers come before remembered ones.
OrderLookup choose_order(const config::Worklist& worklist, DcmItem& header,
                         const OrderSources& sources);

}  // namespace segsurf::server

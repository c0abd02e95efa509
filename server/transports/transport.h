// The one interface to all kinds of destination.
#pragma once

#include <memory>

#include "dicom/net/commitment.h"
#include "server/jobs/receipt.h"
#include "server/transports/parcel.h"
#include "server/transports/probe.h"

namespace segsurf::server {

/// Takes a storage commitment report. Returns false if it could not be recorded, so that the
/// archive sends it again.
using ReportHandler = std::function<bool(const dicom::CommitmentReport&)>;

struct TransportSetup {
  std::shared_ptr<const config::Config> config;
  /// Of one of its destinations.
  std::string name;
  std::stop_token stop;
  ReportHandler take_report;

  const config::Destination& destination() const { return config->destinations.at(name); }
};

/// The way to one destination. For one thread. It may keep a connection open between deliveries.
class Transport {
 public:
  virtual ~Transport() = default;

  /// Sends a parcel. A request to `abandon` breaks that off.
  /// It throws nothing: each failure is a verdict.
  virtual Receipt deliver(const Parcel& parcel, const std::stop_token& abandon) = 0;

  /// After a receipt with a transaction, asks for that. Returns a receipt only if it has failed.
  virtual std::optional<Receipt> ask_for_commitment() { return {}; }

  /// Call it while there is nothing to send. Returns false once no connection is left open.
  virtual bool linger() { return false; }

  /// Tries the destination without storing anything there.
  /// \throw dicom::NetworkError, std::system_error
  virtual Probe probe(const ReportWatch& watch) = 0;
};

std::unique_ptr<Transport> make_transport(TransportSetup setup);

// One for each kind.
std::unique_ptr<Transport> make_dimse_transport(TransportSetup setup);
std::unique_ptr<Transport> make_dicomweb_transport(TransportSetup setup);
std::unique_ptr<Transport> make_folder_transport(TransportSetup setup);

/// An instance as it goes out to a destination. It is confirmed only if an earlier try stored it.
Copy copy_of(const Parcel::Instance& instance, const config::Destination& destination);
/// Gives a receipt its copies, and the UIDs of those that are confirmed.
void list_copies(Receipt& receipt, std::vector<Copy> copies);

/// The verdict on an exception from reading a result, or deriving its outputs.
Receipt judge_preparation(const std::exception& error);

}  // namespace segsurf::server

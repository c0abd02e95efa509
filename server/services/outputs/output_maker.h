#pragma once

#include "server/services/intake/image_fetcher.h"
#include "server/services/meshing/memory_budget.h"
#include "server/services/meshing/worker_process.h"
#include "server/services/outputs/stored_output.h"
#include "server/services/services.h"
#include "server/transports/parcel.h"

namespace segsurf::server {

struct WantedOutput {
  const outputs::Format* format = nullptr;
  /// Its file name is left to the maker.
  outputs::Request request;
  /// What its files are to be called.
  std::string stem;
};

struct OutputOrder {
  /// From show_job, with a result.
  JobView view;
  /// Each is of another format.
  std::vector<WantedOutput> outputs;
  /// An earlier try may have sent what was made without the source images, so that will do again.
  bool is_continued = false;
  std::stop_token stop;
  /// It is told why the work waits, and gets no reason once it goes on.
  std::function<void(const Reason&)> show_wait;
};

struct MadeOutput {
  /// Its files have the names that were wanted.
  std::optional<StoredOutput> stored;
  /// Why there is none.
  OutputFailure failure;
};

/// The one who wanted the outputs has gone, or the node stops.
class OutputsAbandoned : public std::runtime_error {
 public:
  OutputsAbandoned() : std::runtime_error("it was broken off") {}
};

/// Has each output of a result made once, by a worker's process and within the memory budget and
/// the time limit. It is then kept in the spool for all destinations, tries and downloads.
/// Threads may share it, and nodes its spool. \throw OutputsAbandoned from any member.
class OutputMaker {
 public:
  OutputMaker(Services& services, MemoryBudget& budget, ImageFetcher& images)
      : services_(services), budget_(budget), images_(images) {}

  /// In the order's order. One that cannot be made stops no other.
  std::vector<MadeOutput> make(const OutputOrder& order);

  /// Packs an output's files, which must have names, unless that has been done under this name.
  std::filesystem::path zip(const StoredOutput& output, const std::string& name,
                            const std::stop_token& stop);

  /// Deletes the outputs that no delivery awaits: those that have not been used for a day, and if
  /// the disk is short, for ten minutes.
  void trim();

 private:
  using Message = Channel::Message;

  Message run(const Message& request, std::uint64_t bytes, const OutputOrder& order);
  std::vector<MadeOutput> find_or_make(const OutputOrder& order, Message request);

  Services& services_;
  MemoryBudget& budget_;
  ImageFetcher& images_;
  std::mutex mutex_;
  /// Kept for the next task, which spares starting a process.
  std::unique_ptr<WorkerProcess> idle_worker_;
};

}  // namespace segsurf::server

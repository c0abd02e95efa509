#pragma once

#include "config/config.h"
#include "pipeline/base/files.h"
#include "server/store/queue.h"

namespace segsurf::server {

inline constexpr const char* kInputs = "inputs";
inline constexpr const char* kResults = "results";
/// It has a folder for each result, with what has been made of that.
inline constexpr const char* kOutputs = "outputs";
/// Source images that were forwarded, and those that are being fetched.
inline constexpr const char* kImages = "images";
inline constexpr const char* kFetched = "fetched";

/// The folder of a result's outputs. Both are relative to the storage folder.
std::string outputs_of(const std::string& result_file);

/// The storage folder of a running node, open to its user alone. Threads may share it.
class Spool {
 public:
  /// Makes the folder if need be. With SQLite it is locked against other nodes.
  /// \throw std::runtime_error
  explicit Spool(const config::Storage& storage);

  /// For a file name as the queue holds it.
  std::filesystem::path path(const std::string& file) const { return root_ / file; }
  std::uint64_t free_bytes() const;
  /// A result goes with its outputs. Throws nothing: what is left is found by sweep.
  void remove(const std::string& file) const;

  /// Deletes the files that a crash left behind: unfinished ones after a day, and others that no
  /// job knows after `age_seconds`. Returns how many.
  std::size_t sweep(Queue& queue, double age_seconds, const std::stop_token& stop) const;

 private:
  std::filesystem::path root_;
  Descriptor lock_;
};

enum class IfMissing { create, fail };

/// \throw DatabaseError, NewerSchema, config::ConfigError
std::unique_ptr<Queue> open_queue(const config::Config& config, IfMissing if_missing,
                                  Journal journal = {});

}  // namespace segsurf::server

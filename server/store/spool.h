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
  /// Makes the folder if need be. \throw std::system_error
  explicit Spool(const config::Storage& storage);

  /// For a file name as the queue holds it.
  std::filesystem::path path(const std::string& file) const { return root_ / file; }
  std::uint64_t free_bytes() const;
  /// A result goes with its outputs. Throws nothing: what is left is found by upkeep/sweep.h.
  void remove(const std::string& file) const;

 private:
  std::filesystem::path root_;
};

}  // namespace segsurf::server

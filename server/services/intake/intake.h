#pragma once

#include "dicom/net/services.h"
#include "server/services/services.h"

namespace segsurf::server {

/// In place of a job's id: the object is an output of segsurf that has come back, and starts
/// nothing.
inline constexpr std::int64_t kOwnOutput = 0;

/// Streams the data set of a C-STORE to disk and adds its job. Success means that both are synced,
/// or that the object is our own output, which is dropped. \throw dicom::NetworkError, after which
/// nothing is left on disk.
dicom::Status take_in(Services& services, dicom::Association& association,
                      const dicom::Message& request, const Origin& origin);

/// The disk or the queue failed.
class CannotStore : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// A whole DICOM file on its way to disk, in pieces. Unless it is finished, nothing stays.
/// \throw InputRefused from any member, unless it starts as a SEG or an RT Structure Set
/// does.
class FileIntake {
 public:
  FileIntake(Services& services, const Origin& origin);
  ~FileIntake();

  void take(std::string_view piece);
  /// Tells what the file is by the pieces so far, unless that has been done.
  void read_start();
  /// Syncs the file, adds its job, and returns that job's id. \throw CannotStore
  std::int64_t finish();

  /// Its class and UID are there as soon as they have been read, even if it is then refused.
  const Input& input() const { return input_; }

 private:
  struct Writing;

  Services& services_;
  Input input_;
  /// Held until it tells what the file is.
  std::string start_;
  std::unique_ptr<Writing> writing_;
};

/// Whether the disk has more free than the reserve.
bool has_room(const Services& services);

}  // namespace segsurf::server

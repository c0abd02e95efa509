#pragma once

#include "dicom/net/services.h"
#include "server/services/intake/kept_images.h"
#include "server/services/services.h"

namespace segsurf::server {

/// What has become of an object that a sender has brought.
enum class Fate {
  queued,      ///< It is synced to disk, with its job.
  own_output,  ///< This queue has made it, so it starts nothing.
  kept,        ///< It is an image, and stays for a while.
  discarded,   ///< The sender must be told.
};

struct Intake {
  Fate fate = Fate::queued;
  std::int64_t job = 0;
};

/// The preamble and meta information at the start of a file; empty if it has none.
std::string_view file_meta(std::string_view start);

/// Whether an object of this class becomes a job: an input, or what a PACS's rule for Modality SEG
/// or M3D would send as well.
bool is_job_class(std::string_view sop_class);

/// Streams the data set of a C-STORE to disk and adds its job. Success means that both are synced,
/// or that this queue has made the object. \throw dicom::NetworkError, after which nothing is left
/// on disk.
dicom::Status take_in(Services& services, dicom::Association& association,
                      const dicom::Message& request, const Origin& origin);

/// For an object of any other class. `image` is its file if it is an image that can be read, and
/// empty otherwise. Throws nothing.
Fate take_other(Services& services, KeptImages& images, const std::string& sop_instance,
                std::string_view image);

/// The disk or the queue failed.
class CannotStore : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// A whole DICOM file on its way to disk, in pieces. Unless it is finished, nothing stays.
/// \throw InputRefused from any member if it is no DICOM file. Without `images`, also unless it is
/// a SEG, an RT Structure Set, or a Surface Segmentation that segsurf has made.
class FileIntake {
 public:
  FileIntake(Services& services, const Origin& origin, KeptImages* images = nullptr);
  ~FileIntake();

  void take(std::string_view piece);
  /// Tells what the file is by the pieces so far, unless that has been done.
  void read_start();
  /// \throw CannotStore
  Intake finish();

  /// Its class and UID are there as soon as they have been read, even if it is then refused.
  const Input& input() const { return input_; }

 private:
  struct Writing;

  Services& services_;
  Input input_;
  KeptImages* images_;
  /// Held until it tells what the file is; and all of an image.
  std::string start_;
  bool is_other_ = false;
  bool is_image_ = false;
  std::unique_ptr<Writing> writing_;
};

/// Whether the disk has more free than the reserve.
bool has_room(const Services& services);

}  // namespace segsurf::server

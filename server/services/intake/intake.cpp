#include "server/services/intake/intake.h"

#include <fmt/format.h>

#include <cstring>

#include "dicom/core/attributes.h"
#include "dicom/core/dicom_file.h"
#include "dicom/core/encode.h"
#include "dicom/core/sha256.h"
#include "dicom/core/uids.h"
#include "dicom/output/common_modules.h"
#include "outputs/own_mark.h"
#include "pipeline/base/errors.h"
#include "pipeline/base/limits.h"
#include "pipeline/base/text.h"
#include "server/services/intake/image_fetcher.h"
#include "server/store/inputs.h"
#include "server/store/own_outputs.h"
#include "server/store/retention.h"

namespace segsurf::server {
namespace {

/// Enough to tell what an object is.
constexpr std::size_t kStartBytes = 65536;

std::string instance_uid(DcmItem& item, const DcmTagKey& tag) {
  return printable(first_bytes(dicom::raw_text(item, tag), 64));
}

void count_fate(Services& services, Fate fate) {
  constexpr std::array kNames{"queued", "own_output", "kept", "discarded"};
  services.metrics().count_object(kNames.at(static_cast<std::size_t>(fate)));
}

/// `intake` is as Arrival::finish gives it.
void note_arrival(Services& services, const std::optional<Intake>& intake, const Input& input) {
  if (!intake) {
    services.metrics().count_object("refused");
    return;
  }
  count_fate(services, intake->fate);
  const std::string from =
      fmt::format("from {} at {}", input.origin.calling_ae, input.origin.address);
  if (intake->fate == Fate::own_output) {
    log(Level::info, fmt::format("our own output came back {}; nothing to do", from));
  } else {
    log(Level::info, intake->job, fmt::format("received {} bytes {}", input.bytes, from));
  }
}

/// An object on its way to disk. After a fault it only counts what comes, so that the sender can
/// finish and be told.
class Arrival {
 public:
  Arrival(Services& services, std::string meta) : services_(services), start_(std::move(meta)) {
    guarded([this] {
      require_room();
      file_.emplace(services_.spool().path(kInputs));
      file_->write(start_);
    });
  }

  void take(std::string_view bytes) {
    constexpr std::uint64_t kBytesPerCheck = std::uint64_t{4} << 20U;
    if (start_.size() < kStartBytes) start_ += bytes;
    const bool check_room = size_ / kBytesPerCheck != (size_ + bytes.size()) / kBytesPerCheck;
    size_ += bytes.size();
    if (size_ > 2 * kMaxObjectBytes) throw dicom::NetworkError("the peer's object does not end");
    if (size_ > kMaxObjectBytes - kStartBytes)
      fail(dicom::status::kCannotUnderstand, "the object is larger than the limit of 4 GiB");
    guarded([&] {
      if (check_room) require_room();
      hash_.add(bytes);
      file_.value().write(bytes);
    });
  }

  /// Fills in the input's file, size and hash. Nothing if it could not be stored.
  std::optional<Intake> finish(Input& input) {
    const std::string name = Queue::new_token() + ".dcm";
    input.file = fmt::format("{}/{}", kInputs, name);
    input.bytes = static_cast<std::int64_t>(size_);
    input.hash = hash_.hex();
    guarded([&] { file_.value().commit(name); });
    if (!file_) {
      services_.spool().remove(input.file);
      return {};
    }
    try {
      if (is_made_here(input)) {
        services_.spool().remove(input.file);
        return Intake{Fate::own_output};
      }
      return Intake{Fate::queued, add_job(services_.queue(), input)};
    } catch (const CommitInDoubt& error) {
      fail(dicom::status::kOutOfResources, error.what());
      discard(input.file);
    } catch (const DatabaseError& error) {
      fail(dicom::status::kOutOfResources, error.what());
      services_.spool().remove(input.file);
    }
    return {};
  }

  int code() const { return code_; }
  const std::string& fault() const { return fault_; }

 private:
  /// What the command line or another queue has made of ours is new work, like any other.
  bool is_made_here(const Input& input) const {
    const std::filesystem::path file = services_.spool().path(input.file);
    Queue& queue = services_.queue();
    try {
      const auto start =
          dicom::read_start(dicom::ByteReader(std::string_view(start_)), DCM_InstitutionName);
      if (!dicom::is_by_segsurf(*start)) return false;
      if (!dicom::is_input_class(input.sop_class))
        return is_own_output(queue, instance_uid(*start, DCM_SOPInstanceUID));
      // Whoever drops a segmentation on the console means it to be meshed.
      if (input.origin.calling_ae == kConsoleTitle && input.origin.is_upload) return false;
      // What was sent before format 5 is known only by its UID.
      const std::string mark = outputs::find_fitting_mark(file);
      return !mark.empty() && (is_own_output(queue, mark) ||
                               is_own_output(queue, instance_uid(*start, DCM_SOPInstanceUID)));
    } catch (const InputRefused&) {
      return false;
    }
  }

  void require_room() const {
    if (!has_room(services_))
      throw std::runtime_error("the disk has less free than storage.reserve_mb");
  }

  /// The job may have been added after all, if only the commit's answer was lost.
  void discard(const std::string& file) const {
    try {
      if (!is_file_needed(services_.queue(), file)) services_.spool().remove(file);
    } catch (const DatabaseError&) {
      // The spool's sweep decides later.
    }
  }

  void fail(int code, std::string fault) {
    file_.reset();
    code_ = code;
    fault_ = std::move(fault);
  }

  template <class Work>
  void guarded(const Work& work) {
    try {
      if (fault_.empty()) work();
    } catch (const std::exception& error) {
      fail(dicom::status::kOutOfResources, error.what());
    }
  }

  Services& services_;
  std::string start_;
  std::optional<AtomicFile> file_;
  dicom::Sha256 hash_;
  std::uint64_t size_ = 0;
  int code_ = dicom::status::kSuccess;
  std::string fault_;
};

}  // namespace

std::string_view file_meta(std::string_view start) {
  using namespace std::string_view_literals;
  constexpr std::size_t kLengthAt = 140;
  std::uint32_t length = 0;
  if (start.size() < kLengthAt + sizeof(length) || start.substr(128, 10) != "DICM\2\0\0\0UL"sv)
    return {};
  std::memcpy(&length, &start[kLengthAt], sizeof(length));
  return start.substr(0, kLengthAt + sizeof(length) + length);
}

bool has_room(const Services& services) {
  return services.spool().free_bytes() >
         static_cast<std::uint64_t>(services.config()->storage.reserve_mb) << 20U;
}

bool is_job_class(std::string_view sop_class) {
  return dicom::is_input_class(sop_class) || dicom::is_encapsulated_model(sop_class) ||
         sop_class == dicom::sop::kSurfaceSegmentation || sop_class == dicom::sop::kHeightMap;
}

Fate take_other(Services& services, KeptImages& images, const std::string& sop_instance,
                std::string_view image) {
  Fate fate = Fate::discarded;
  try {
    if (!image.empty() && images.keep(*services.config(), image)) {
      fate = Fate::kept;
    } else if (is_own_output(services.queue(), printable(first_bytes(sop_instance, 64)))) {
      fate = Fate::own_output;
    }
  } catch (const DatabaseError&) {
    // It is not known to be ours, and the sender is told so.
  }
  count_fate(services, fate);
  return fate;
}

dicom::Status take_in(Services& services, dicom::Association& association,
                      const dicom::Message& request, const Origin& origin) {
  Input input{origin, request.context->sop_class,
              instance_uid(*request.command, DCM_AffectedSOPInstanceUID)};
  Arrival arrival(services, dicom::encode_file_meta({input.sop_class, input.sop_instance,
                                                     request.context->syntax->uid}));
  association.receive_data([&arrival](std::string_view bytes) { arrival.take(bytes); });
  const std::optional<Intake> added = arrival.finish(input);
  note_arrival(services, added, input);
  if (!added) {
    log(Level::error, fmt::format("refused an object from {} at {}: {}", origin.calling_ae,
                                  origin.address, arrival.fault()));
    return {arrival.code(), arrival.code() == dicom::status::kOutOfResources
                                ? "The node cannot store it now; send it again later"
                                : arrival.fault()};
  }
  return {};
}

struct FileIntake::Writing : Arrival {
  using Arrival::Arrival;
};

FileIntake::FileIntake(Services& services, const Origin& origin, KeptImages* images)
    : services_(services), input_{origin}, images_(images) {}

FileIntake::~FileIntake() = default;

void FileIntake::read_start() {
  if (writing_ || is_other_) return;
  const auto header =
      dicom::read_start(dicom::ByteReader(std::string_view(start_)), DCM_InstitutionName);
  input_.sop_class = dicom::raw_text(*header, DCM_SOPClassUID);
  input_.sop_instance = instance_uid(*header, DCM_SOPInstanceUID);
  const bool has_own_surfaces =
      input_.sop_class == dicom::sop::kSurfaceSegmentation && dicom::is_by_segsurf(*header);
  if (images_ == nullptr ? !dicom::is_input_class(input_.sop_class) && !has_own_surfaces
                         : !dicom::looks_like_uid(input_.sop_class)) {
    throw InputRefused(
        fmt::format("it is {}; expected a SEG, an RT Structure Set, or surfaces that segsurf made",
                    dicom::describe_sop_class(input_.sop_class)));
  }
  is_other_ = !is_job_class(input_.sop_class);
  is_image_ = dicom::is_image_class(input_.sop_class);
  if (is_other_) return;
  const std::string_view meta = file_meta(start_);
  writing_ = std::make_unique<Writing>(services_, std::string(meta));
  writing_->take(std::string_view(start_).substr(meta.size()));
}

void FileIntake::take(std::string_view piece) {
  if (writing_) {
    writing_->take(piece);
    return;
  }
  is_image_ = is_image_ && start_.size() < kMostImageBytes;
  if (!is_other_ || is_image_) start_ += piece;
  if (start_.size() >= kStartBytes) read_start();
}

Intake FileIntake::finish() {
  read_start();
  if (is_other_) {
    return {take_other(services_, *images_, input_.sop_instance,
                       is_image_ ? start_ : std::string_view())};
  }
  const std::optional<Intake> added = writing_->finish(input_);
  note_arrival(services_, added, input_);
  if (!added) throw CannotStore(writing_->fault());
  return *added;
}

}  // namespace segsurf::server

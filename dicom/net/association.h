#pragma once

#include <dcmtk/dcmdata/dcdatset.h>

#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <stdexcept>
#include <string>
#include <vector>

#include "dicom/core/syntaxes.h"

namespace segsurf::dicom {

/// The connection failed, or the peer broke off or broke the protocol.
class NetworkError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// The peer will not have us, or we will not have it, until someone changes a setting.
class PeerRefused : public NetworkError {
 public:
  using NetworkError::NetworkError;
};

/// An accepted presentation context.
struct Context {
  std::uint8_t id = 0;
  std::string sop_class;
  /// Null for a class that is only discarded, if its syntax is unknown.
  const Syntax* syntax = nullptr;
};

/// The command fields of PS3.7 E.1. A response has kResponse added.
enum Command : std::uint16_t {
  kStore = 0x0001,
  kGet = 0x0010,
  kFind = 0x0020,
  kMove = 0x0021,
  kEcho = 0x0030,
  kEventReport = 0x0100,
  kAction = 0x0130,
  kResponse = 0x8000,
};

struct Message {
  const Context* context = nullptr;
  std::unique_ptr<DcmDataset> command;
  int field = 0;
  /// If so, the data set must be read next.
  bool has_data = false;
};

struct Link;

/// An established association; see negotiation.h. For one thread. It is aborted if destroyed while
/// open.
///
/// DCMTK negotiates, but messages do not go through it: versions 3.6.7 and 3.6.9 parse command sets
/// without a depth limit, and drop data in transfer syntaxes newer than themselves.
/// \throw NetworkError from any member.
class Association {
 public:
  Association(std::unique_ptr<Link> link, std::vector<Context> contexts);
  Association(Association&& other) noexcept;
  ~Association();

  /// Null if none was accepted.
  const Context* find_context(std::string_view sop_class) const;

  /// Fills in the group length and the data set type. `data` is in the context's transfer syntax.
  void send(const Context& context, DcmItem& command, std::string_view data = {});
  /// Nothing if the peer released the association instead.
  std::optional<Message> receive();
  /// Passes on the pieces of the data set that the last message announced.
  void receive_data(const std::function<void(std::string_view)>& take);
  /// For data sets of a few megabytes at most, such as a query's answer.
  std::unique_ptr<DcmDataset> receive_dataset(const Context& context);
  /// Whether the peer says anything within the time.
  bool wait_readable(double seconds) const;
  /// Ends the association in good order, if the peer plays along. Throws nothing.
  void release();

  std::uint16_t next_message_id() { return ++message_id_; }

 private:
  struct Fragment {
    std::uint8_t context = 0;
    bool command = false;
    bool last = false;
    std::string_view bytes;
  };

  void read(char* to, std::size_t size);
  void write(std::string_view bytes);
  /// Reads the next PDU into `pdu_`, and returns its type.
  int read_pdu();
  std::optional<Fragment> next_fragment();
  void send_fragments(std::uint8_t context, std::uint8_t kind, std::string_view bytes);

  std::unique_ptr<Link> link_;
  std::vector<Context> contexts_;
  std::string pdu_;
  std::size_t pdu_at_ = 0;
  std::uint8_t data_context_ = 0;
  std::uint16_t message_id_ = 0;
  bool open_ = true;
};

}  // namespace segsurf::dicom

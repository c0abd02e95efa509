#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <utility>

#include <dcmtk/dcmnet/dcmtrans.h>

namespace segsurf::dicom {

/// A whole A-ASSOCIATE-RQ (PS3.8 9.3.2) without the items that the node ignores, or nothing if it
/// is malformed. DCMTK 3.6.7 and 3.6.9 leak memory over malformed requests.
std::string screen_request(std::string_view pdu);

/// A DCMTK connection whose first PDU goes through screen_request.
template <class Connection>
class Screened : public Connection {
 public:
  using Connection::Connection;

  OFBool networkDataAvailable(int timeout) override {
    return at_ < request_.size() || Connection::networkDataAvailable(timeout);
  }

  ssize_t read(void* to, std::size_t size) override {
    if (!std::exchange(started_, true)) read_request();
    if (request_.empty()) return 0;
    if (at_ == request_.size()) return Connection::read(to, size);
    size = request_.copy(static_cast<char*>(to), size, at_);
    at_ += size;
    return static_cast<ssize_t>(size);
  }

 private:
  void read_request() {
    constexpr std::size_t kHeader = 6;
    constexpr std::size_t kMostBytes = std::size_t{1} << 20U;
    std::string pdu(kHeader, '\0');
    for (std::size_t have = 0; have < pdu.size();) {
      const ssize_t got = Connection::read(&pdu[have], pdu.size() - have);
      if (got <= 0 || pdu[0] != 1) return;
      have += got;
      if (have != kHeader) continue;
      std::size_t length = 0;
      for (const char byte : pdu.substr(2)) length = length << 8U | static_cast<std::uint8_t>(byte);
      if (length > kMostBytes) return;
      pdu.resize(kHeader + length);
    }
    request_ = screen_request(pdu);
  }

  bool started_ = false;
  std::string request_;
  std::size_t at_ = 0;
};

}  // namespace segsurf::dicom

#pragma once

#include <cstdint>
#include <filesystem>
#include <functional>
#include <memory>
#include <stdexcept>
#include <string>
#include <variant>
#include <vector>

namespace segsurf::server {

class DatabaseError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// The server is not running, or is starting or stopping.
class DatabaseUnreachable : public DatabaseError {
 public:
  using DatabaseError::DatabaseError;
};

/// The database will never take these values, so there is no use in trying again.
class ValuesRefused : public DatabaseError {
 public:
  using DatabaseError::DatabaseError;
};

/// The commit failed, or only its answer did. After any other error nothing has been stored.
class CommitInDoubt : public DatabaseError {
 public:
  using DatabaseError::DatabaseError;
};

using Value = std::variant<std::int64_t, double, std::string>;

/// A result's cells as text. NULL is empty.
using Row = std::vector<std::string>;
using Rows = std::vector<Row>;

std::int64_t to_int(const std::string& cell);
double to_real(const std::string& cell);

enum class Durability {
  synced,
  /// Survives the process, but a power cut may undo it, and with it every later lazy change.
  lazy,
};

/// One connection to SQLite or PostgreSQL, for one thread at a time.
///
/// Statements number their parameters $1, $2 and so on, and may use these words for what the two
/// spell differently: {now} for seconds since 1970 by the database's clock, {key} for an integer
/// key that counts up, and {skip_locked} after the SELECT of a row to be claimed.
/// \throw DatabaseError from any member.
class Database {
 public:
  virtual ~Database() = default;

  virtual Rows run(const std::string& sql, const std::vector<Value>& parameters) = 0;
  /// Begins a transaction, which `run("COMMIT")` ends.
  virtual void begin(Durability durability) = 0;
  /// Waits until no other transaction that has called this is open.
  virtual void exclude_others() = 0;
  /// Throws nothing.
  virtual void roll_back() = 0;

  /// Tells the other nodes' listeners once the transaction commits.
  virtual void announce(int /*topic*/) {}
  /// Calls `hear(topic)` from another thread for what any node announces, while this object lives.
  virtual void listen(const std::function<void(int)>& /*hear*/) {}
};

std::unique_ptr<Database> open_sqlite(const std::filesystem::path& file);
/// It connects when first used, and again after a connection is lost.
std::unique_ptr<Database> open_postgres(const std::string& url);

struct Dialect {
  std::string_view now;
  std::string_view key;
  std::string_view skip_locked;
  std::string_view parameter;
};

std::string translate(std::string sql, const Dialect& dialect);

}  // namespace segsurf::server

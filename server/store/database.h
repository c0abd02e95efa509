#pragma once

#include <cstdint>
#include <filesystem>
#include <functional>
#include <memory>
#include <set>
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
std::vector<std::string> first_cells(Rows rows);

enum class Durability {
  synced,
  /// Survives the process, but a power cut may undo it, and with it every later lazy change.
  lazy,
};

/// Which other transactions one may run beside. With SQLite none ever does.
enum class Sharing {
  any,
  shared,     ///< Any but exclusive ones.
  exclusive,  ///< Only those that run beside any.
};

/// One connection to SQLite or PostgreSQL, for one thread at a time.
///
/// Statements number their parameters $1, $2 and so on, and may use these words for what the two
/// spell differently: {now} for seconds since 1970 by the database's clock, {key} for an integer
/// key that counts up, {with_keys} before the VALUES of an INSERT that gives such keys itself,
/// {skip_locked} after the SELECT of a row to be claimed, and {json_array} for the function that
/// makes one.
/// \throw DatabaseError from any member.
class Database {
 public:
  virtual ~Database() = default;

  virtual Rows run(const std::string& sql, const std::vector<Value>& parameters) = 0;
  /// Within a transaction, for a statement whose rows are of no interest. It may be sent later, and
  /// its error then comes from a later call.
  virtual void post(const std::string& sql, const std::vector<Value>& parameters) {
    run(sql, parameters);
  }
  virtual void begin(Durability durability, Sharing sharing) = 0;
  /// Also tells all nodes' listeners of these topics.
  virtual void commit(const std::set<int>& topics) = 0;
  /// Throws nothing.
  virtual void roll_back() = 0;

  /// Rewrites the database's files, so that deleted rows are not left in them. Returns a sentence
  /// on where they may still be found; empty if nowhere. \pre No transaction is open.
  virtual std::string erase_deleted() = 0;

  virtual std::vector<std::string> list_columns(const std::string& table) = 0;
  /// The highest that a table's {key}, called `id`, has ever had.
  virtual std::int64_t last_key(const std::string& table) = 0;
  virtual void set_last_key(const std::string& table, std::int64_t key) = 0;

  /// Calls `hear(topic)` from another thread for what any node announces, while this object lives.
  virtual void listen(const std::function<void(int)>& /*hear*/) {}
};

std::unique_ptr<Database> open_sqlite(const std::filesystem::path& file);
/// It connects when first used, and again after a connection is lost.
std::unique_ptr<Database> open_postgres(const std::string& url);
/// As in "the PostgreSQL database segsurf on db1". It has no password.
std::string describe_postgres(const std::string& url);

struct Dialect {
  std::string_view now;
  std::string_view key;
  std::string_view with_keys;
  std::string_view skip_locked;
  std::string_view json_array;
  std::string_view parameter;
};

std::string translate(std::string sql, const Dialect& dialect);

}  // namespace segsurf::server

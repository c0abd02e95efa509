#include <fmt/format.h>
#include <libpq-fe.h>
#include <poll.h>

#include <array>
#include <thread>
#include <unordered_map>

#include "pipeline/base/text.h"
#include "server/store/database.h"

namespace segsurf::server {
namespace {

constexpr Dialect kPostgresDialect{"date_part('epoch', statement_timestamp())",
                                   "BIGINT GENERATED ALWAYS AS IDENTITY PRIMARY KEY",
                                   "FOR UPDATE SKIP LOCKED", "json_build_array", "$"};

// SQLSTATE codes.
constexpr std::string_view kUntranslatableCharacter = "22P05";
constexpr std::string_view kReadOnlyTransaction = "25006";
constexpr std::string_view kLockNotAvailable = "55P03";

constexpr const char* kLocked = "another session has held a lock on it for over 5 s";

using Connection = std::unique_ptr<PGconn, void (*)(PGconn*)>;
using Answer = std::unique_ptr<PGresult, void (*)(PGresult*)>;

/// Later lines may quote values.
DatabaseError postgres_error(const char* message) {
  return DatabaseError("the PostgreSQL queue: " + printable(split(message, '\n').front()));
}

Connection connect_to(const std::string& url) {
  // libpq's complaint about a malformed URL would quote its password.
  PQconninfoOption* const parsed = PQconninfoParse(url.c_str(), nullptr);
  if (parsed == nullptr)
    throw postgres_error(
        "the URL is malformed; expected postgresql://user:password@host:port/database");
  PQconninfoFree(parsed);
  // What the URL says overrides the settings before it.
  constexpr std::array<const char*, 8> kKeys{
      "connect_timeout",      "keepalives_idle", "tcp_user_timeout", "application_name",
      "target_session_attrs", "dbname",          "client_encoding",  nullptr};
  const std::array<const char*, 8> values{"5",          "10",        "20000", "segsurf",
                                          "read-write", url.c_str(), "UTF8",  nullptr};
  Connection connection(PQconnectdbParams(kKeys.data(), values.data(), 1), PQfinish);
  if (PQstatus(connection.get()) != CONNECTION_OK) {
    const char* const message = PQerrorMessage(connection.get());
    if (PQpingParams(kKeys.data(), values.data(), 1) == PQPING_OK) throw postgres_error(message);
    throw DatabaseUnreachable(postgres_error(message).what());
  }
  PQsetNoticeProcessor(
      connection.get(), [](void*, const char*) {}, nullptr);
  // A node that freezes inside a transaction must not stop the others, nor a lock hang a sender.
  PQclear(PQexec(connection.get(),
                 "SET idle_in_transaction_session_timeout = '15s'; SET lock_timeout = '5s'"));
  return connection;
}

bool has_input(PGconn* connection, int milliseconds) {
  pollfd entry{PQsocket(connection), POLLIN, 0};
  return poll(&entry, 1, milliseconds) > 0;
}

void hear_announcements(const std::string& url, const std::function<void(int)>& hear,
                        const std::stop_token& stop) {
  const Connection connection = connect_to(url);
  PQclear(PQexec(connection.get(), "LISTEN segsurf"));
  while (!stop.stop_requested()) {
    if (has_input(connection.get(), 100) && PQconsumeInput(connection.get()) == 0) return;
    while (PGnotify* const notice = PQnotifies(connection.get())) {
      hear(static_cast<int>(to_int(notice->extra)));
      PQfreemem(notice);
    }
  }
}

class Postgres : public Database {
 public:
  explicit Postgres(std::string url) : url_(std::move(url)) {}

  Rows run(const std::string& sql, const std::vector<Value>& parameters) override {
    if (!in_transaction_) ensure_connected();
    std::vector<std::string> texts;
    std::vector<const char*> values;
    texts.reserve(parameters.size());
    values.reserve(parameters.size());
    for (const Value& value : parameters) {
      values.push_back(
          texts.emplace_back(std::visit([](const auto& v) { return fmt::to_string(v); }, value))
              .c_str());
    }
    const Answer result = checked(PQexecPrepared(connection_.get(), prepared(sql).c_str(),
                                                 static_cast<int>(values.size()), values.data(),
                                                 nullptr, nullptr, 0));
    Rows rows(PQntuples(result.get()));
    for (int row = 0; row < std::ssize(rows); ++row) {
      for (int column = 0; column < PQnfields(result.get()); ++column)
        rows[row].emplace_back(PQgetvalue(result.get(), row, column));
    }
    return rows;
  }

  // These two send their statements together, since a round trip costs more than any of them.
  void begin(Durability durability, Sharing sharing) override {
    std::string sql = fmt::format("BEGIN; SET LOCAL synchronous_commit = {}",
                                  durability == Durability::synced ? "on" : "off");
    if (sharing != Sharing::any) {
      sql += fmt::format("; SELECT pg_advisory_xact_lock{}(hashtext('segsurf'))",
                         sharing == Sharing::shared ? "_shared" : "");
    }
    ensure_connected();
    checked(PQexec(connection_.get(), sql.c_str()));
    in_transaction_ = true;
  }

  void commit(const std::set<int>& topics) override {
    std::string sql;
    for (const int topic : topics) sql += fmt::format("NOTIFY segsurf, '{}'; ", topic);
    checked(PQexec(connection_.get(), (sql + "COMMIT").c_str()));
    in_transaction_ = false;
  }

  void roll_back() override {
    if (connection_) PQclear(PQexec(connection_.get(), "ROLLBACK"));
    in_transaction_ = false;
  }

  void listen(const std::function<void(int)>& hear) override {
    listener_ = std::jthread([url = url_, hear](const std::stop_token& stop) {
      while (!stop.stop_requested()) {
        try {
          hear_announcements(url, hear, stop);
        } catch (const DatabaseError&) {
          // Waiters also poll, and they report the outage.
          std::this_thread::sleep_for(std::chrono::milliseconds(250));
        }
      }
    });
  }

 private:
  void ensure_connected() {
    // Threads take turns here. If each waited out the lock, the last would wait for minutes.
    if (std::chrono::steady_clock::now() < locked_until_) throw postgres_error(kLocked);
    // An idle connection only speaks to say that it is closing.
    if (connection_ && !is_read_only_ && PQstatus(connection_.get()) == CONNECTION_OK &&
        !has_input(connection_.get(), 0))
      return;
    connection_.reset();
    names_.clear();
    is_read_only_ = false;
    connection_ = connect_to(url_);
  }

  Answer checked(PGresult* raw) {
    Answer result(raw, PQclear);
    const ExecStatusType status = PQresultStatus(raw);
    if (status == PGRES_COMMAND_OK || status == PGRES_TUPLES_OK) return result;
    const char* const field = PQresultErrorField(raw, PG_DIAG_SQLSTATE);
    const std::string_view code = field == nullptr ? "" : field;
    if (code == kUntranslatableCharacter) {
      throw ValuesRefused(
          "the PostgreSQL queue cannot hold this text in its encoding; move it to a UTF8 database "
          "and retry");
    }
    if (code == kLockNotAvailable) {
      locked_until_ = std::chrono::steady_clock::now() + std::chrono::seconds(1);
      throw postgres_error(kLocked);
    }
    // After a failover the server may have become a standby. A new connection seeks the primary.
    is_read_only_ = is_read_only_ || code == kReadOnlyTransaction;
    throw postgres_error(PQerrorMessage(connection_.get()));
  }

  const std::string& prepared(const std::string& sql) {
    if (const auto known = names_.find(sql); known != names_.end()) return known->second;
    std::string name = fmt::format("s{}", names_.size());
    checked(PQprepare(connection_.get(), name.c_str(), translate(sql, kPostgresDialect).c_str(), 0,
                      nullptr));
    return names_[sql] = std::move(name);
  }

  std::string url_;
  Connection connection_{nullptr, PQfinish};
  bool in_transaction_ = false;
  bool is_read_only_ = false;
  std::chrono::steady_clock::time_point locked_until_;
  std::unordered_map<std::string, std::string> names_;
  std::jthread listener_;
};

}  // namespace

std::unique_ptr<Database> open_postgres(const std::string& url) {
  return std::make_unique<Postgres>(url);
}

}  // namespace segsurf::server

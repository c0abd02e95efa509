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
                                   "OVERRIDING SYSTEM VALUE",
                                   "FOR UPDATE SKIP LOCKED",
                                   "json_build_array",
                                   "$"};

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
  // Each statement is planned once, and by its indexes even while the tables are still small.
  PQclear(
      PQexec(connection.get(),
             "SET idle_in_transaction_session_timeout = '15s'; SET lock_timeout = '5s'; "
             "SET plan_cache_mode = force_generic_plan; SET enable_seqscan = off; SET jit = off; "
             "SET default_transaction_isolation = 'read committed'"));
  return connection;
}

bool is_success(const PGresult* answer) {
  const ExecStatusType status = PQresultStatus(answer);
  return status == PGRES_COMMAND_OK || status == PGRES_TUPLES_OK;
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
    post(sql, parameters);
    const Answer result = send_batch();
    Rows rows(PQntuples(result.get()));
    for (int row = 0; row < std::ssize(rows); ++row) {
      for (int column = 0; column < PQnfields(result.get()); ++column)
        rows[row].emplace_back(PQgetvalue(result.get(), row, column));
    }
    return rows;
  }

  // A round trip costs more than most statements, so these wait for the next one that is run.
  void post(const std::string& sql, const std::vector<Value>& parameters) override {
    Statement statement{prepared(sql)};
    for (const Value& value : parameters)
      statement.values.push_back(
          std::visit([](const auto& v) { return fmt::to_string(v); }, value));
    batch_.push_back(std::move(statement));
  }

  void begin(Durability durability, Sharing sharing) override {
    std::string settings = "SELECT set_config('synchronous_commit', $1, true)";
    if (sharing != Sharing::any) {
      settings += fmt::format(", pg_advisory_xact_lock{}(hashtext('segsurf'))",
                              sharing == Sharing::shared ? "_shared" : "");
    }
    ensure_connected();
    // At a stricter level, the transaction would read what was there before it got the lock.
    post("BEGIN ISOLATION LEVEL READ COMMITTED", {});
    post(settings, {durability == Durability::synced ? "on" : "off"});
    in_transaction_ = true;
  }

  void commit(const std::set<int>& topics) override {
    for (const int topic : topics) post("SELECT pg_notify('segsurf', $1)", {topic});
    run("COMMIT", {});
    in_transaction_ = false;
  }

  void roll_back() override {
    batch_.clear();
    if (connection_) PQclear(PQexec(connection_.get(), "ROLLBACK"));
    in_transaction_ = false;
  }

  std::string erase_deleted() override {
    ensure_connected();
    // The statistics hold samples of the values, so they are renewed too.
    checked(PQexec(connection_.get(),
                   "VACUUM (FULL, ANALYZE) inputs, jobs, results, reports, reviews, deliveries, "
                   "withdrawals, orders, input_keys"));
    return "PostgreSQL keeps deleted rows in its write-ahead log until it reuses those files, and "
           "in any archive of that log.";
  }

  std::vector<std::string> list_columns(const std::string& table) override {
    return first_cells(
        run("SELECT attname FROM pg_attribute WHERE attrelid = to_regclass($1) AND attnum > 0 AND "
            "NOT attisdropped ORDER BY attnum",
            {table}));
  }

  std::int64_t last_key(const std::string& table) override {
    return to_int(run("SELECT nextval(pg_get_serial_sequence($1, 'id')) - 1", {table}).at(0).at(0));
  }

  void set_last_key(const std::string& table, std::int64_t key) override {
    run("SELECT setval(pg_get_serial_sequence($1, 'id'), $2, false)", {table, key + 1});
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
  struct Statement {
    std::string name;
    std::vector<std::string> values;
  };

  /// Sends all that was posted in one pipeline. Returns the last one's answer, unless any fails:
  /// the server then skips the rest.
  Answer send_batch() {
    PGconn* const connection = connection_.get();
    const std::vector<Statement> batch = std::exchange(batch_, {});
    bool is_sent = PQenterPipelineMode(connection) == 1;
    for (const Statement& statement : batch) {
      std::vector<const char*> values;
      values.reserve(statement.values.size());
      for (const std::string& value : statement.values) values.push_back(value.c_str());
      is_sent = is_sent && PQsendQueryPrepared(connection, statement.name.c_str(),
                                               static_cast<int>(values.size()), values.data(),
                                               nullptr, nullptr, 0) == 1;
    }
    is_sent = is_sent && PQpipelineSync(connection) == 1;
    Answer kept(nullptr, PQclear);
    for (std::size_t i = 0; is_sent && i < batch.size(); ++i) {
      // Each statement's answers end with a null.
      while (PGresult* const raw = PQgetResult(connection)) {
        Answer answer(raw, PQclear);
        if (!kept || is_success(kept.get())) kept = std::move(answer);
      }
    }
    if (is_sent) PQclear(PQgetResult(connection));  // The end of the pipeline.
    if (!is_sent || PQstatus(connection) != CONNECTION_OK || PQexitPipelineMode(connection) != 1) {
      const std::string message = PQerrorMessage(connection);
      connection_.reset();
      throw postgres_error(message.c_str());
    }
    return checked(kept.release());
  }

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
    if (is_success(raw)) return result;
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
    throw postgres_error(raw != nullptr ? PQresultErrorMessage(raw)
                                        : PQerrorMessage(connection_.get()));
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
  std::vector<Statement> batch_;
  bool in_transaction_ = false;
  bool is_read_only_ = false;
  std::chrono::steady_clock::time_point locked_until_;
  std::unordered_map<std::string, std::string> names_;
  std::jthread listener_;
};

}  // namespace

std::string describe_postgres(const std::string& url) {
  const std::unique_ptr<PQconninfoOption, void (*)(PQconninfoOption*)> options(
      PQconninfoParse(url.c_str(), nullptr), PQconninfoFree);
  std::string name = "the PostgreSQL database";
  for (const auto* option = options.get(); option != nullptr && option->keyword != nullptr;
       ++option) {
    const std::string_view key = option->keyword;
    if (option->val == nullptr || (key != "dbname" && key != "host" && key != "port")) continue;
    name += (key == "dbname" ? " " : key == "host" ? " on " : ", port ") + printable(option->val);
  }
  return name;
}

std::unique_ptr<Database> open_postgres(const std::string& url) {
  return std::make_unique<Postgres>(url);
}

}  // namespace segsurf::server

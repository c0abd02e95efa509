#include <fmt/format.h>
#include <sqlite3.h>

#include <unordered_map>

#include "server/store/database.h"

namespace segsurf::server {
namespace {

constexpr Dialect kSqliteDialect{"((julianday('now') - 2440587.5) * 86400.0)",
                                 "INTEGER PRIMARY KEY AUTOINCREMENT",
                                 "",
                                 "",
                                 "json_array",
                                 "?"};

class Sqlite : public Database {
 public:
  explicit Sqlite(const std::filesystem::path& file) : file_(file) {
    sqlite3* opened = nullptr;
    const int result =
        sqlite3_open_v2(file.c_str(), &opened,
                        SQLITE_OPEN_READWRITE | SQLITE_OPEN_CREATE | SQLITE_OPEN_NOMUTEX, nullptr);
    connection_.reset(opened);
    if (result != SQLITE_OK) fail();
    sqlite3_busy_timeout(opened, 20'000);
    execute(
        "PRAGMA journal_mode = WAL; PRAGMA journal_size_limit = 8000000; "
        "PRAGMA secure_delete = ON; PRAGMA temp_store = MEMORY");
  }

  Rows run(const std::string& sql, const std::vector<Value>& parameters) override {
    const std::unique_ptr<sqlite3_stmt, int (*)(sqlite3_stmt*)> in_use(prepared(sql),
                                                                       sqlite3_reset);
    sqlite3_stmt* const statement = in_use.get();
    int index = 0;
    for (const Value& value : parameters) bind(statement, ++index, value);
    Rows rows;
    int result = sqlite3_step(statement);
    for (; result == SQLITE_ROW; result = sqlite3_step(statement)) {
      Row& row = rows.emplace_back();
      for (int column = 0; column < sqlite3_column_count(statement); ++column) {
        const unsigned char* const text = sqlite3_column_text(statement, column);
        row.emplace_back(text == nullptr ? "" : reinterpret_cast<const char*>(text));
      }
    }
    if (result != SQLITE_DONE) fail();
    return rows;
  }

  void begin(Durability durability, Sharing /*sharing*/) override {
    execute(durability == Durability::synced ? "PRAGMA synchronous = FULL"
                                             : "PRAGMA synchronous = NORMAL");
    run("BEGIN IMMEDIATE", {});
  }

  void commit(const std::set<int>& /*topics*/) override { run("COMMIT", {}); }

  void roll_back() override {
    sqlite3_exec(connection_.get(), "ROLLBACK", nullptr, nullptr, nullptr);
  }

  std::string erase_deleted() override {
    execute("PRAGMA synchronous = FULL; VACUUM");
    if (run("PRAGMA wal_checkpoint(TRUNCATE)", {}).at(0).at(0) != "0")
      throw DatabaseError("the queue's journal is in use, and could not be emptied; try again");
    return "";
  }

  std::vector<std::string> list_columns(const std::string& table) override {
    return first_cells(run("SELECT name FROM pragma_table_info($1)", {table}));
  }

  std::int64_t last_key(const std::string& table) override {
    return to_int(run("SELECT max(seq) FROM sqlite_sequence WHERE name = $1", {table}).at(0).at(0));
  }

  void set_last_key(const std::string& table, std::int64_t key) override {
    run("DELETE FROM sqlite_sequence WHERE name = $1", {table});
    run("INSERT INTO sqlite_sequence VALUES ($1, $2)", {table, key});
  }

 private:
  using Statement = std::unique_ptr<sqlite3_stmt, int (*)(sqlite3_stmt*)>;

  [[noreturn]] void fail() const {
    throw DatabaseError(
        fmt::format("the queue {}: {}", file_.string(), sqlite3_errmsg(connection_.get())));
  }

  void execute(const char* sql) {
    if (sqlite3_exec(connection_.get(), sql, nullptr, nullptr, nullptr) != SQLITE_OK) fail();
  }

  sqlite3_stmt* prepared(const std::string& sql) {
    if (const auto known = statements_.find(sql); known != statements_.end())
      return known->second.get();
    sqlite3_stmt* statement = nullptr;
    if (sqlite3_prepare_v2(connection_.get(), translate(sql, kSqliteDialect).c_str(), -1,
                           &statement, nullptr) != SQLITE_OK)
      fail();
    statements_.emplace(sql, Statement(statement, sqlite3_finalize));
    return statement;
  }

  void bind(sqlite3_stmt* statement, int index, const Value& value) const {
    int result = SQLITE_OK;
    if (const auto* text = std::get_if<std::string>(&value)) {
      result = sqlite3_bind_text64(statement, index, text->data(), text->size(), SQLITE_STATIC,
                                   SQLITE_UTF8);
    } else if (const auto* real = std::get_if<double>(&value)) {
      result = sqlite3_bind_double(statement, index, *real);
    } else {
      result = sqlite3_bind_int64(statement, index, std::get<std::int64_t>(value));
    }
    if (result != SQLITE_OK) fail();
  }

  std::filesystem::path file_;
  std::unique_ptr<sqlite3, int (*)(sqlite3*)> connection_{nullptr, sqlite3_close};
  std::unordered_map<std::string, Statement> statements_;
};

}  // namespace

std::unique_ptr<Database> open_sqlite(const std::filesystem::path& file) {
  return std::make_unique<Sqlite>(file);
}

}  // namespace segsurf::server

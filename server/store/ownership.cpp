#include "server/store/ownership.h"

#include <fmt/format.h>

#include "server/store/queue_copy.h"
#include "server/store/storage_folder.h"

namespace segsurf::server {
namespace {

constexpr const char* kSqlitePlace = "the SQLite queue in it";

/// It is stored before the folder gets the token, and called bound only afterwards.
struct Identity {
  std::string token;
  bool is_bound = false;
  /// Until it is bound: the place from which its rows were copied, if they were.
  std::string copied_from;
};

Identity read_identity(Queue& queue) {
  const Rows rows = Transaction(queue, Transaction::Kind::read)
                        .run("SELECT token, is_bound, copied_from FROM identity");
  return rows.empty() ? Identity() : Identity{rows[0][0], rows[0][1] == "1", rows[0][2]};
}

void commit_identity(Transaction& transaction, const Identity& identity) {
  transaction.run("DELETE FROM identity");
  if (!identity.token.empty()) {
    transaction.run("INSERT INTO identity VALUES ($1, $2, $3)",
                    {identity.token, identity.is_bound ? 1 : 0, identity.copied_from});
  }
  transaction.commit();
}

void save_identity(Queue& queue, const Identity& identity) {
  Transaction transaction(queue, Transaction::Kind::synced);
  commit_identity(transaction, identity);
}

/// Whether it holds nothing, or only a copy that was never put to use.
bool is_vacant(Queue& queue) {
  const Identity identity = read_identity(queue);
  return !identity.is_bound && (!identity.copied_from.empty() ||
                                Transaction(queue, Transaction::Kind::read)
                                    .run("SELECT 1 FROM jobs UNION ALL SELECT 1 FROM audit LIMIT 1")
                                    .empty());
}

/// The steps from a configuration to its folder's queue. `url` is as Storage::queue.
class Deed {
 public:
  explicit Deed(const config::Config& config)
      : config_(config), folder_(config.storage.directory) {}

  const StorageFolder& folder() const { return folder_; }

  std::unique_ptr<Queue> open(const std::string& url, Journal journal = {}) const {
    return std::make_unique<Queue>(
        url.empty() ? open_sqlite(folder_.make_sqlite_file()) : open_postgres(url),
        config_.storage.lease_seconds, destinations_of(config_), std::move(journal));
  }

  /// Before a SQLite queue is opened, since that would make or migrate it.
  void require_sqlite_may_own() const {
    const std::optional<FolderMark> mark = folder_.read_mark();
    if (mark && (mark->place != kSqlitePlace || !folder_.has_sqlite_file())) refuse("");
  }

  void require_marked_owner(Queue& queue, const std::string& url) const {
    const std::optional<FolderMark> mark = folder_.read_mark();
    if (mark && mark->token != read_identity(queue).token) refuse(url);
  }

  /// Refuses unless the folder is this queue's, and completes what a kill has left half done.
  void claim(Queue& queue, const std::string& url) const {
    require_marked_owner(queue, url);
    if (folder_.read_mark()) {
      finish_binding(queue, url);
      return;
    }
    // Before version 0.7.0 no folder had a mark, so its newest input must tell whose it is.
    const std::string newest = folder_.find_newest_input();
    const bool is_known = !Transaction(queue, Transaction::Kind::read)
                               .run("SELECT 1 FROM inputs WHERE file = $1", {newest})
                               .empty();
    if (!is_known && (!newest.empty() || (!url.empty() && read_identity(queue).is_bound)))
      refuse(url);
    bind(queue, url);
  }

  void bind(Queue& queue, const std::string& url) const {
    const Identity old = read_identity(queue);
    const Identity identity{old.token.empty() ? Queue::new_token() : old.token, old.is_bound};
    save_identity(queue, identity);
    folder_.write_mark({identity.token, describe_queue(url)});
    finish_binding(queue, url);
  }

  /// The mark is the moment of the move: until it is written, the source stays the folder's queue.
  void move(const std::string& from, Queue& target, const std::string& to) const {
    {
      const std::unique_ptr<Queue> source = open(from);
      claim(*source, from);
      const Identity identity{Queue::new_token(), false, describe_queue(from)};
      Transaction reading(*source, Transaction::Kind::synced);
      Transaction writing(target, Transaction::Kind::synced);
      copy_rows(reading, writing);
      commit_identity(writing, identity);
      folder_.write_mark({identity.token, describe_queue(to)});
      // Patients must not stay behind where neither retention nor `forget` reaches them.
      if (!from.empty()) {
        delete_rows(reading);
        commit_identity(reading, {});
        source->erase_deleted();
      }
    }
    finish_binding(target, to);
  }

  bool may_be_owned_by_sqlite() const {
    const std::optional<FolderMark> mark = folder_.read_mark();
    return folder_.has_sqlite_file() && (!mark || mark->place == kSqlitePlace);
  }

 private:
  void finish_binding(Queue& queue, const std::string& url) const {
    const Identity identity = read_identity(queue);
    // The database may have got another name or host since.
    if (folder_.read_mark().value().place != describe_queue(url))
      folder_.write_mark({identity.token, describe_queue(url)});
    if (identity.is_bound) return;
    if (identity.copied_from == kSqlitePlace) folder_.remove_sqlite_files();
    save_identity(queue, {identity.token, true});
  }

  [[noreturn]] void refuse(const std::string& url) const {
    const std::optional<FolderMark> mark = folder_.read_mark();
    std::string why = "its newest input is of another queue";
    std::string remedy = "Set storage.queue to the queue that it was last used with";
    if (mark && mark->place == describe_queue(url)) {
      why = fmt::format("it belongs to another queue that was there, in {}", mark->place);
      if (url.empty()) why = "its queue.sqlite is missing, or is another's";
      remedy = "Restore that queue from a back-up";
    } else if (mark && may_be_owned_by_sqlite()) {
      why = "it belongs to " + mark->place;
      remedy =
          "Set storage.queue to sqlite; or start the node, which moves that into an empty database";
    } else if (mark) {
      why = "it belongs to " + mark->place;
      remedy =
          "Set storage.queue to that (with Compose, name the same compose files as before); "
          "`segsurf queue move` then changes over";
    } else if (folder_.find_newest_input().empty()) {
      why = "that queue has another, and this one is empty";
      remedy = "Mount the queue's folder, or correct storage.directory";
    }
    throw config::ConfigError(
        fmt::format("storage.directory {} is not the folder of this queue, {}: {}. Nothing has "
                    "been deleted. {}. "
                    "If the right one is lost for good, `segsurf queue adopt` goes on with this "
                    "folder and queue",
                    folder_.root().string(), describe_queue(url), why, remedy));
  }

  const config::Config& config_;
  StorageFolder folder_;
};

}  // namespace

OwnedQueue claim_queue(const config::Config& config, Journal journal) {
  const std::string& url = config.storage.queue;
  const Deed deed(config);
  const Descriptor turn = deed.folder().await_turn();
  OwnedQueue owned;
  if (url.empty()) {
    deed.require_sqlite_may_own();
    owned.folder_lock = deed.folder().lock(StorageFolder::Use::alone);
  }
  owned.queue = deed.open(url, std::move(journal));
  if (!url.empty() && deed.may_be_owned_by_sqlite() && is_vacant(*owned.queue)) {
    const Descriptor alone = deed.folder().lock(StorageFolder::Use::alone);
    deed.move("", *owned.queue, url);
    owned.news = "moved the SQLite queue to " + describe_queue(url);
  }
  deed.claim(*owned.queue, url);
  if (!url.empty()) owned.folder_lock = deed.folder().lock(StorageFolder::Use::shared);
  return owned;
}

std::unique_ptr<Queue> open_queue(const config::Config& config) {
  const std::string& url = config.storage.queue;
  const Deed deed(config);
  if (url.empty()) deed.require_sqlite_may_own();
  if (url.empty() && !deed.folder().has_sqlite_file()) {
    throw config::ConfigError(
        fmt::format("there is no queue in {}; no node has run there. Is --config the node's?",
                    config.storage.directory.string()));
  }
  std::unique_ptr<Queue> queue = deed.open(url);
  deed.require_marked_owner(*queue, url);
  return queue;
}

void move_queue(const config::Config& config, const std::string& target) {
  const std::string& url = config.storage.queue;
  if (target == url) throw config::ConfigError("the queue is there already");
  open_queue(config);
  const Deed deed(config);
  const Descriptor turn = deed.folder().await_turn();
  const Descriptor alone = deed.folder().lock(StorageFolder::Use::alone);
  const std::unique_ptr<Queue> queue = deed.open(target);
  if (!is_vacant(*queue)) {
    throw config::ConfigError(
        target.empty() ? "the storage folder has an earlier queue.sqlite; take that file out first"
                       : describe_queue(target) + " holds a queue already; give an empty one");
  }
  deed.move(url, *queue, target);
}

std::unique_ptr<Queue> adopt_folder(const config::Config& config) {
  const Deed deed(config);
  const Descriptor turn = deed.folder().await_turn();
  const Descriptor alone = deed.folder().lock(StorageFolder::Use::alone);
  if (!config.storage.queue.empty() && deed.folder().read_mark() && deed.may_be_owned_by_sqlite()) {
    throw config::ConfigError(
        "the folder's own queue is not lost: start the node, which moves it into an empty "
        "database. "
        "To give it up with all its reviews, take queue.sqlite out of the folder first");
  }
  std::unique_ptr<Queue> queue = deed.open(config.storage.queue);
  deed.bind(*queue, config.storage.queue);
  return queue;
}

std::string describe_queue(const std::string& url) {
  return url.empty() ? kSqlitePlace : describe_postgres(url);
}

}  // namespace segsurf::server

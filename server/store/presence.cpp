#include "server/store/presence.h"

#include <fcntl.h>
#include <fmt/format.h>
#include <sys/stat.h>

#include <algorithm>
#include <fstream>

#include "server/base/crash_note.h"
#include "server/store/nodes.h"
#include "server/store/upkeep.h"

namespace segsurf::server {
namespace {

constexpr const char* kNotePrefix = "node-";

}  // namespace

Presence::Presence(const Spool& spool, Queue& queue, bool is_shared)
    : spool_(spool), queue_(queue) {
  try {
    // Each node shows itself before it looks, so of two that start together one sees the other.
    renew({});
    if (is_shared) require_same_folder();
    if (!is_shared) forget_other_nodes(queue);
  } catch (const std::exception&) {
    withdraw();
    throw;
  }
  note_crashes_in(note_of(queue.owner()));
}

Presence::~Presence() {
  withdraw();
}

void Presence::renew(const NodeOffer& offer) {
  const std::filesystem::path note = note_of(queue_.owner());
  const Descriptor file(open(note.c_str(), O_WRONLY | O_CREAT | O_CLOEXEC, 0600));
  if (file.get() < 0)
    throw std::system_error(errno, std::generic_category(), "cannot make " + note.string());
  futimens(file.get(), nullptr);
  announce_node(queue_, offer);
}

bool Presence::caused_crash(const std::string& token) const {
  return std::ranges::any_of(notes(), [&token](const std::filesystem::path& note) {
    std::string tokens;
    std::ifstream(note) >> tokens;
    return tokens.find(token) != std::string::npos;
  });
}

void Presence::remove_old_notes(double age_seconds) const {
  for (const std::filesystem::path& note : notes()) {
    std::error_code error;
    const std::chrono::duration<double> age =
        std::filesystem::file_time_type::clock::now() - last_write_time(note, error);
    if (!error && age.count() >= age_seconds && note != note_of(queue_.owner()))
      std::filesystem::remove(note, error);
  }
}

std::filesystem::path Presence::note_of(const std::string& owner) const {
  return spool_.path(kNotePrefix + owner);
}

std::vector<std::filesystem::path> Presence::notes() const {
  std::vector<std::filesystem::path> found;
  for (const auto& entry : std::filesystem::directory_iterator(spool_.path(""))) {
    const std::string name = entry.path().filename();
    if (name.starts_with(kNotePrefix) && entry.is_regular_file()) found.push_back(entry.path());
  }
  return found;
}

void Presence::require_same_folder() const {
  const auto refuse = [this](std::string_view sign) {
    throw config::ConfigError(fmt::format(
        "storage.directory {} is not the folder of this queue: {}. All nodes of a queue must share "
        "one folder",
        spool_.path("").string(), sign));
  };
  for (const std::string& owner : list_nodes(queue_)) {
    // A node that stops withdraws from the queue first.
    if (!exists(note_of(owner)) && std::ranges::count(list_nodes(queue_), owner) > 0)
      refuse("a running node uses another");
  }
  const std::vector<std::string> inputs = sample_unfinished_inputs(queue_);
  const auto is_here = [this](const std::string& file) { return exists(spool_.path(file)); };
  if (!inputs.empty() && std::ranges::none_of(inputs, is_here))
    refuse("the inputs of its unfinished jobs are not there (if they are lost, cancel those jobs)");
}

void Presence::withdraw() noexcept {
  try {
    withdraw_node(queue_);
    std::filesystem::remove(note_of(queue_.owner()));
  } catch (const std::exception&) {
    // The row then lapses, and another node deletes the file.
  }
}

}  // namespace segsurf::server

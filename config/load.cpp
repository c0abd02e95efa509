#include "config/load.h"

#include <fmt/format.h>

#include "config/profiles.h"
#include "config/sections.h"
#include "config/typing_faults.h"
#include "pipeline/base/files.h"
#include "pipeline/base/text.h"

namespace segsurf::config {
namespace {

void read_storage(const Entry& entry, Storage& storage) {
  const Section section(entry,
                        {"directory", "queue", "reserve_mb", "retention_days", "lease_seconds"});
  section.read("directory", storage.directory);
  section.read("queue", storage.queue);
  if (storage.queue == "sqlite") storage.queue.clear();
  if (!storage.queue.empty() && !storage.queue.starts_with("postgresql://") &&
      !storage.queue.starts_with("postgres://")) {
    section.required("queue").fail("expected sqlite, or a URL that starts with postgresql://");
  }
  section.read("reserve_mb", storage.reserve_mb, {0, 1e9});
  section.read("retention_days", storage.retention_days, {0, 36'500});
  section.read("lease_seconds", storage.lease_seconds, {1, 3600});
}

void read_workers(const Entry& entry, Workers& workers) {
  const Section section(entry,
                        {"count", "threads", "max_attempts", "time_limit_seconds", "memory_mb"});
  section.read("count", workers.count, {1, 256});
  section.read("threads", workers.threads, {0, 1024});
  section.read("max_attempts", workers.max_attempts, {1, 1000});
  section.read("time_limit_seconds", workers.time_limit_seconds, kSeconds);
  section.read("memory_mb", workers.memory_mb, {0, 1e9});
}

void read_log(const Entry& entry, Log& log) {
  constexpr std::array<std::string_view, 4> kLevels{"debug", "info", "warning", "error"};
  constexpr std::array<std::string_view, 2> kFormats{"text", "json"};
  const Section section(entry, {"level", "format"});
  if (const Entry* level = section.find("level"))
    log.level = kLevels.at(level->choice(kLevels, "level"));
  if (const Entry* format = section.find("format"))
    log.json = format->choice(kFormats, "format") == 1;
}

void read_profiles(const Entry& entry, Config& config) {
  for (const Entry& member : entry.members()) {
    const std::vector<Entry> fields = member.members();
    const auto base = std::ranges::find(fields, "base", &Entry::key);
    Profile profile;
    if (base != fields.end()) {
      profile = base->checked([&, name = base->text()] { return find_profile(config, name); });
    } else if (is_built_in_profile(member.key())) {
      profile = find_profile({}, member.key());
    }
    for (const Entry& field : fields) {
      if (field.key() != "base")
        field.checked(
            [&, value = field.text()] { set_profile_field(profile, field.key(), value); });
    }
    config.profiles[member.key()] = profile;
  }
}

dicom::SigningKey read_signature(const Entry& entry) {
  const Section section(entry, {"key", "certificate"});
  dicom::SigningKey files{section.required("key").path(),
                          section.required("certificate").certificate_path()};
  entry.checked([&files] { dicom::check_signing_key(files); });
  return files;
}

Config read_sections(const std::string& yaml, const std::filesystem::path& file) {
  const Environment environment(file);
  const Section top(Entry::parse(yaml, file, environment),
                    {"node", "http", "storage", "workers", "log", "senders", "destinations",
                     "profiles", "rules", "worklist", "images", "signature", "notify"});
  Config config;
  config.storage.directory = file.parent_path() / config.storage.directory;
  if (const Entry* entry = top.find("senders")) config.senders = read_senders(*entry);
  if (const Entry* entry = top.find("node")) read_node(*entry, config);
  if (const Entry* entry = top.find("http")) read_http(*entry, config);
  if (const Entry* entry = top.find("storage")) read_storage(*entry, config.storage);
  if (const Entry* entry = top.find("workers")) read_workers(*entry, config.workers);
  if (const Entry* entry = top.find("log")) read_log(*entry, config.log);
  if (const Entry* entry = top.find("signature")) config.signature = read_signature(*entry);
  if (const Entry* entry = top.find("destinations")) read_destinations(*entry, config);
  if (const Entry* entry = top.find("profiles")) read_profiles(*entry, config);
  if (const Entry* entry = top.find("worklist")) config.worklist = read_worklist(*entry);
  if (const Entry* entry = top.find("images")) config.images = read_image_source(*entry, config);
  if (const Entry* entry = top.find("rules")) read_rules(*entry, config);
  if (const Entry* entry = top.find("notify")) config.notify = read_notify(*entry, config);
  if (config.node.roles != Roles() && config.storage.queue.empty()) {
    top.required("node").fail(
        "only nodes that share a queue can split the roles; set storage.queue to a postgresql:// "
        "URL");
  }
  config.lists_rules = top.find("rules") != nullptr && !top.find("rules")->is_null();
  config.is_empty = top.entry().members().empty();
  for (const Entry& section : top.entry().members()) {
    if (!section.is_map()) config.settings[section.key()] = section.whole_text();
    for (const Entry& member : section.is_map() ? section.members() : std::vector<Entry>())
      config.settings[section.key() + "." + member.key()] = member.whole_text();
  }
  config.warnings = top.entry().warnings();
  if (!environment.fault().empty())
    config.warnings.push_back(environment.fault() + ", or a reload will not see its changes");
  return config;
}

}  // namespace

Config parse(const std::string& yaml, const std::filesystem::path& file) {
  const std::string text = to_plain_text(yaml, file);
  try {
    return read_sections(text, file);
  } catch (const ConfigError& error) {
    throw ConfigError(error.what() + remark_on_blanks(text));
  }
}

Config load(const std::filesystem::path& file) {
  constexpr std::uintmax_t kMostBytes = 4'000'000;
  try {
    if (std::filesystem::is_character_file(file) && file != "/dev/null")
      throw ConfigError(file.string() + " is a device");
    if (std::filesystem::is_regular_file(file) && std::filesystem::file_size(file) > kMostBytes) {
      throw ConfigError(file.string() + ": over 4 MB is too large for a configuration");
    }
    return parse(read_file(file), file);
  } catch (const std::system_error& error) {
    throw ConfigError(error.what());
  }
}

std::filesystem::path default_file() {
  const char* const named = std::getenv("SEGSURF_CONFIG");
  if (named != nullptr && *named != 0) return named;
  for (const char* const path : {"segsurf.yaml", "/etc/segsurf/segsurf.yaml"}) {
    std::error_code unused;
    if (std::filesystem::exists(path, unused)) return path;
  }
  return {};
}

}  // namespace segsurf::config

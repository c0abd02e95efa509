#pragma once

#include <filesystem>
#include <memory>
#include <optional>
#include <set>

#include "config/config.h"
#include "config/environment.h"
#include "config/values.h"

namespace YAML {  // NOLINT(readability-identifier-naming)
class Node;
}

namespace segsurf::config {

/// A value in a YAML file that knows where it stands, so that errors can say so.
/// \throw ConfigError from any member.
class Entry {
 public:
  /// `yaml` is as to_plain_text gives it.
  static Entry parse(const std::string& yaml, const std::filesystem::path& file,
                     Environment environment);

  [[noreturn]] void fail(std::string_view problem) const;
  /// Notes a doubt, unless it is empty.
  void warn(std::string_view doubt) const;
  /// Those of the whole file so far, by line.
  std::vector<std::string> warnings() const;
  /// Calls `read`, and adds this entry's place to any error.
  template <class Read>
  auto checked(const Read& read) const {
    try {
      return read();
    } catch (const std::runtime_error& error) {
      fail(error.what());
    }
  }

  /// In its parent.
  const std::string& key() const { return key_; }
  bool is_map() const;
  bool is_null() const;

  /// With `${NAME}` replaced from the environment.
  std::string text() const;
  bool flag() const;
  double number(const Bounds& bounds) const;
  int integer(const Bounds& bounds) const;
  std::size_t choice(std::span<const std::string_view> known, std::string_view what) const;
  /// A relative path starts at the file's folder.
  std::filesystem::path path() const;
  /// The path of a certificate. It warns if that ends within a month.
  std::filesystem::path certificate_path() const;
  std::string ae_title() const;

  /// All of its keys and values, with `${NAME}` replaced, to tell whether it has changed.
  std::string whole_text() const;

  /// A single value counts as a list of one.
  std::vector<Entry> list() const;
  /// A map's entries, in the file's order.
  std::vector<Entry> members() const;

 private:
  struct File {
    std::filesystem::path path;
    Environment environment;
    std::set<std::pair<int, std::string>> warnings;
  };

  Entry(const YAML::Node& node, std::shared_ptr<File> file, int line, std::string trail,
        std::string key);
  std::string placed(std::string_view text) const;

  std::shared_ptr<const YAML::Node> node_;
  std::shared_ptr<File> file_;
  int line_;
  std::string trail_;
  std::string key_;
};

/// A map with a fixed set of keys. Each `read` leaves its target alone if the key is absent.
class Section {
 public:
  /// \throw ConfigError if there is any other key.
  Section(Entry entry, std::span<const std::string_view> keys);
  Section(Entry entry, std::initializer_list<std::string_view> keys)
      : Section(std::move(entry), std::span(keys.begin(), keys.size())) {}

  const Entry& entry() const { return entry_; }
  /// Null if absent.
  const Entry* find(std::string_view key) const;
  const Entry& required(std::string_view key) const;

  void read(std::string_view key, bool& target) const;
  void read(std::string_view key, std::string& target) const;
  void read(std::string_view key, std::filesystem::path& target) const;
  void read(std::string_view key, int& target, const Bounds& bounds) const;
  void read(std::string_view key, double& target, const Bounds& bounds) const;

 private:
  Entry entry_;
  std::vector<Entry> members_;
};

}  // namespace segsurf::config

// The values of a configuration's ${NAME}.
#pragma once

#include <filesystem>
#include <map>
#include <string>

namespace segsurf::config {

/// The variables in the file `environment` beside a configuration, and those of the process. The
/// file comes first, since a running node's own variables are as old as its start.
class Environment {
 public:
  /// That of the process alone.
  Environment() = default;
  /// The file has the form of systemd's EnvironmentFile, and may be missing.
  /// \throw ConfigError if it is not text, or has a quote that does not end.
  explicit Environment(const std::filesystem::path& configuration);

  /// \throw ConfigError if it is not set, or may end in a comment.
  std::string value_of(const std::string& name) const;
  /// Why the file could not be read; empty if it could, or if there is none.
  const std::string& fault() const { return fault_; }

  /// Passes the file's PG* variables on to PostgreSQL's library, which reads those of the process.
  /// \pre No other thread runs.
  void export_for_postgres() const;

 private:
  struct Variable {
    std::string text;
    bool may_have_comment = false;
  };

  std::filesystem::path file_;
  std::map<std::string, Variable> values_;
  std::string fault_;
};

}  // namespace segsurf::config

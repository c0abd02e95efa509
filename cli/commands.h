// The commands behind main. Each returns an exit status, or throws what main turns into one.
#pragma once

#include <cstdint>
#include <filesystem>
#include <optional>
#include <string>
#include <vector>

namespace segsurf::cli {

enum ExitStatus { kDone = 0, kFailed = 1, kWrongUsage = 2, kInputRefused = 3 };

/// What to read, and how.
struct InputArguments {
  std::filesystem::path input;
  std::filesystem::path reference;
  std::filesystem::path images;
  std::filesystem::path labels;
  std::string threshold;
  std::vector<std::string> seeds;
  std::string series;
  bool combine = false;
  std::vector<std::string> segments;
};

struct ConvertArguments : InputArguments {
  std::filesystem::path output;
  std::filesystem::path config;
  std::filesystem::path report;
  /// If empty: the one that the output needs, else `faithful`.
  std::string profile;
  std::vector<std::string> settings;
  int threads = 0;
  std::string format;
  bool per_segment = false;
  bool solid = false;
  std::vector<std::pair<std::string, std::string>> distances;
  bool quiet = false;
  bool force = false;
};
int convert(const ConvertArguments& arguments);

struct VerifyArguments {
  std::filesystem::path file;
  /// Without an input, only the file's own claims are checked.
  InputArguments against;
};
int verify(const VerifyArguments& arguments);

struct EditArguments {
  std::filesystem::path input;
  std::filesystem::path output;
  /// `--segment` and the edits in the order in which they were given: each a name, without its
  /// dashes, and a value.
  std::vector<std::pair<std::string, std::string>> steps;
  /// Empty if not given.
  std::string method;
  std::optional<double> sigma;
  std::optional<double> tolerance_mm;
  std::optional<double> max_deviation_mm;
  bool force = false;
  bool json = false;
};
int edit(const EditArguments& arguments);

struct MeasureArguments {
  std::filesystem::path file;
  std::vector<std::string> segments;
  std::vector<std::pair<std::string, std::string>> pairs;
  std::vector<std::string> rulers;
  bool json = false;
};
int measure(const MeasureArguments& arguments);

int hash_password();

/// These take the configuration file that was named, if one was.
int serve(const std::filesystem::path& named);
int check_config(const std::filesystem::path& named);
/// With no name it tries all that the configuration has.
int echo(const std::filesystem::path& named, const std::string& name);

struct RouteArguments {
  std::filesystem::path file;
  std::filesystem::path config;
  std::string calling_ae;
  std::string called_ae;
  std::string address = "127.0.0.1";
  std::string user;
};
int route(const RouteArguments& arguments);

struct JobsArguments {
  std::filesystem::path config;
  std::vector<std::int64_t> ids;
  std::string state;
  int limit = -1;  ///< Not given.
  std::int64_t before = 0;
  bool json = false;
  bool ignore_worklist = false;
  bool flagged = false;
  std::vector<std::string> destinations;
  std::string comment;
};
int list_jobs(const JobsArguments& arguments);
int show_jobs(const JobsArguments& arguments);
int retry_jobs(const JobsArguments& arguments);
int cancel_jobs(const JobsArguments& arguments);
int approve_jobs(const JobsArguments& arguments);
int reject_jobs(const JobsArguments& arguments);
int restore_jobs(const JobsArguments& arguments);
int dismiss_jobs(const JobsArguments& arguments);

/// Prints a link by which a browser signs in to a node without users.
int console(const std::filesystem::path& named);

struct AuditArguments {
  std::filesystem::path config;
  std::string patient_id;
  std::string user;
  std::string from;
  std::string until;
  bool csv = false;
};
int audit(const AuditArguments& arguments);

struct ForgetArguments {
  std::filesystem::path config;
  std::string patient_id;
  std::string issuer;
  bool yes = false;
};
int forget(const ForgetArguments& arguments);

/// The target is "sqlite" or a URL.
int move_queue(const std::filesystem::path& named, const std::string& target);
int adopt_folder(const std::filesystem::path& named);

struct DemoArguments {
  std::filesystem::path folder;
  double spacing_mm = 1;
  bool keep = false;
};
int demo(const DemoArguments& arguments);

}  // namespace segsurf::cli

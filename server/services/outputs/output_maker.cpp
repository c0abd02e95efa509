#include "server/services/outputs/output_maker.h"

#include <fcntl.h>
#include <fmt/format.h>
#include <sys/file.h>

#include "dicom/core/sha256.h"
#include "pipeline/base/version.h"
#include "server/services/outputs/job_background.h"
#include "server/store/own_outputs.h"
#include "server/store/retention.h"

namespace segsurf::server {
namespace {

namespace fs = std::filesystem;

constexpr std::uint64_t kMegabyte = 1 << 20;

class TimeLimitPassed : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// An estimate from the peaks of `convert` on the benchmark's results, and no bound.
std::uint64_t estimate_bytes(const OutputOrder& order, std::uint64_t result_bytes) {
  constexpr std::uint64_t kPerResultByte = 11;
  constexpr std::uint64_t kForSolid = 800 * kMegabyte;
  constexpr std::uint64_t kForPictures = 240 * kMegabyte;
  std::uint64_t most = 0;
  for (const WantedOutput& wanted : order.outputs) {
    const outputs::Format& format = *wanted.format;
    if (wanted.request.solid) most = std::max(most, kForSolid);
    if (format.cost == outputs::Cost::pictures) most = std::max(most, kForPictures);
    if (format.cost == outputs::Cost::voxels)
      most = std::max<std::uint64_t>(most, 3 * order.view.job.input.bytes);
  }
  return most + kPerResultByte * result_bytes;
}

double seconds_unused(const fs::path& path) {
  std::error_code error;
  const fs::file_time_type changed = last_write_time(path, error);
  return error ? HUGE_VAL
               : std::chrono::duration<double>(fs::file_time_type::clock::now() - changed).count();
}

/// One without the images serves only if they were last asked for after `since`. So destinations
/// that start together do not each ask the PACS in vain, and a later try does ask.
std::optional<StoredOutput> find_usable(const fs::path& folder, fs::file_time_type since) {
  if (std::optional<StoredOutput> whole = find_output(folder)) return whole;
  std::error_code unused;
  if (last_write_time(without_images(folder), unused) < since) return {};
  return find_output(without_images(folder));
}

/// The right to make one output, among all threads and nodes. It is not open if another has it.
Descriptor try_lock(const fs::path& folder) {
  Descriptor file(open((folder.string() + ".lock").c_str(), O_CREAT | O_RDWR | O_CLOEXEC, 0600));
  if (file.get() >= 0 && flock(file.get(), LOCK_EX | LOCK_NB) == 0) return file;
  if (errno == EWOULDBLOCK) return Descriptor();
  throw std::system_error(errno, std::generic_category(), "cannot lock an output");
}

Channel::Message describe_output(const WantedOutput& wanted, const Channel::Message& shared,
                                 const fs::path& home) {
  const outputs::Format& format = *wanted.format;
  // An OBJ file names its materials' file, so it cannot be renamed afterwards.
  const std::string_view stem = format.name == "obj" ? wanted.stem : kUsualStem;
  Channel::Message described{{"format", format.name},
                             {"file_name", fmt::format("{}.{}", stem, format.name)},
                             {"per_segment", wanted.request.per_segment},
                             {"segments", wanted.request.segments},
                             {"solid", wanted.request.solid}};
  const std::vector<std::uint8_t> all = Channel::Message::to_cbor({version(), shared, described});
  described["folder"] =
      (home / dicom::Sha256().add_values<std::uint8_t>(all).hex().substr(0, 24)).string();
  return described;
}

}  // namespace

std::vector<MadeOutput> OutputMaker::make(const OutputOrder& order) {
  const Job& job = order.view.job;
  const auto config = services_.config();
  const Spool& spool = services_.spool();
  const fs::path home = spool.path(outputs_of(job.result.file));
  create_directory(home);
  std::error_code unused;
  last_write_time(home, fs::file_time_type::clock::now(), unused);
  // Only a download can be of what must not be used, and it is of one format.
  const bool is_marked_copy = !not_for_use(job).empty() && order.outputs.front().format->is_dicom();
  const Message shared{{"background", describe_background(order.view)},
                       {"has_images", config->has_image_source()},
                       {"is_marked_copy", is_marked_copy}};
  Message request = shared;
  request.update({{"task", "make_outputs"},
                  {"input", spool.path(job.input.file).string()},
                  {"result", spool.path(job.result.file).string()},
                  {"report", order.view.report},
                  {"threads", config->workers.threads}});
  for (const WantedOutput& wanted : order.outputs)
    request["outputs"].push_back(describe_output(wanted, shared, home));
  std::vector<MadeOutput> made = find_or_make(order, std::move(request));

  std::vector<std::string> names;
  for (std::size_t i = 0; i < made.size(); ++i) {
    if (!made[i].stored) continue;
    StoredOutput& stored = *made[i].stored;
    std::ranges::copy(stored.marks, std::back_inserter(names));
    for (StoredOutput::File& file : stored.files) {
      if (!file.uid.empty()) names.push_back(file.uid);
      file.name = with_stem(file.name, order.outputs[i].stem);
    }
  }
  Transaction transaction(services_.queue(), Transaction::Kind::add);
  // Retention, or `segsurf forget`, may have come in between.
  if (!is_file_needed(transaction, job.result.file)) {
    spool.remove(job.result.file);
    throw OutputsAbandoned();
  }
  record_own_outputs(transaction, job.result.uid, names);
  transaction.commit();
  return made;
}

std::vector<MadeOutput> OutputMaker::find_or_make(const OutputOrder& order, Message request) {
  const Message all = request.at("outputs");
  const auto folder_of = [&all](std::size_t i) {
    return fs::path(all.at(i).at("folder").get<std::string>());
  };
  const fs::file_time_type since =
      order.is_continued ? fs::file_time_type::min() : fs::file_time_type::clock::now();
  std::vector<MadeOutput> made(all.size());
  std::vector<bool> is_settled(all.size());
  // In each round this makes what nobody else is making, and then looks again for the rest.
  for (;;) {
    std::map<std::size_t, Descriptor> locks;
    OutputOrder own{order.view, {}, order.is_continued, order.stop, order.show_wait};
    request["outputs"].clear();
    for (std::size_t i = 0; i < all.size(); ++i) {
      if (is_settled[i]) continue;
      Descriptor lock = try_lock(folder_of(i));
      made[i].stored = find_usable(folder_of(i), since);
      is_settled[i] = made[i].stored.has_value();
      if (is_settled[i] || lock.get() < 0) continue;
      locks.emplace(i, std::move(lock));
      own.outputs.push_back(order.outputs[i]);
      request["outputs"].push_back(all.at(i));
    }
    if (std::ranges::count(is_settled, false) == 0) return made;
    if (locks.empty()) {
      if (!pause(0.02, order.stop)) throw OutputsAbandoned();
      continue;
    }
    OutputFailure common;
    Message failures = Message::object();
    try {
      const std::uint64_t result_bytes =
          file_size(fs::path(request.at("result").get<std::string>()));
      failures = run(request, estimate_bytes(own, result_bytes), own);
    } catch (const OutputsAbandoned&) {
      throw;
    } catch (const std::exception& error) {
      const bool is_memory = dynamic_cast<const std::bad_alloc*>(&error) != nullptr;
      common = {"", is_memory ? "out of memory" : error.what(),
                dynamic_cast<const TimeLimitPassed*>(&error) != nullptr};
    }
    for (const auto& [i, lock] : locks) {
      const std::string name(order.outputs[i].format->name);
      made[i] = {find_usable(folder_of(i), fs::file_time_type::min()), common};
      if (failures.contains(name))
        made[i].failure = {"", failures.at(name).at("cause"), failures.at(name).at("lasts")};
      made[i].failure.output = name;
      is_settled[i] = true;
    }
  }
}

fs::path OutputMaker::zip(const StoredOutput& output, const std::string& name,
                          const std::stop_token& stop) {
  fs::path target = output.folder.string() + "-" + name;
  for (;;) {
    const Descriptor lock = try_lock(target);
    if (exists(target)) return target;
    if (lock.get() < 0) {
      if (!pause(0.02, stop)) throw OutputsAbandoned();
      continue;
    }
    Message request{{"task", "zip_outputs"}, {"output", target.string()}};
    std::uint64_t bytes = 0;
    for (const StoredOutput::File& file : output.files) {
      request["files"].push_back({{"name", file.name}, {"path", file.path.string()}});
      bytes += file_size(file.path);
    }
    run(request, 3 * bytes, {.stop = stop});
    return target;
  }
}

OutputMaker::Message OutputMaker::run(const Message& request, std::uint64_t bytes,
                                      const OutputOrder& order) {
  const auto config = services_.config();
  if (is_disk_short(*config)) trim();
  std::shared_ptr<const void> memory;
  const auto reserve = [&](std::uint64_t wanted) {
    const auto on_wait = [&](bool waits) {
      const Reason reason{Why::waits_for_memory, {std::to_string(wanted / kMegabyte + 1)}};
      if (order.show_wait) order.show_wait(waits ? reason : Reason());
    };
    memory.reset();
    memory = budget_.reserve({.bytes = wanted, .on_wait = on_wait}, order.stop);
    if (!memory) throw OutputsAbandoned();
  };
  reserve(bytes);
  const double limit_seconds = config->workers.time_limit_seconds;
  Clock::time_point deadline = seconds_from_now(limit_seconds);
  const auto check = [&] {
    if (order.stop.stop_requested()) throw OutputsAbandoned();
    if (Clock::now() > deadline)
      throw TimeLimitPassed(describe({Why::time_limit, {fmt::to_string(limit_seconds)}}));
  };
  SeriesFiles series;
  // The images come to the node, since a C-MOVE brings them to its port. Waiting is not working.
  const auto fetch = [&](const Message& question) -> Message {
    const Clock::duration left = deadline - Clock::now();
    const std::shared_ptr<void> on_exit(nullptr, [&](void*) { deadline = Clock::now() + left; });
    memory.reset();
    Message answer;
    try {
      series = images_.fetch(
          *config, {{question.at("study"), question.at("series")}, question.at("instances")},
          order.view.job.received_at, order.stop);
      answer["files"] = series.paths;
    } catch (const std::exception& error) {
      answer = {{"fault", error.what()}, {"were_expected", are_images_expected(*config)}};
    }
    // Each value of two bytes becomes one of four, and a compressed one may have had less than one.
    reserve(bytes + 4 * series.bytes);
    return answer;
  };
  std::unique_lock lock(mutex_);
  std::unique_ptr<WorkerProcess> worker = std::move(idle_worker_);
  lock.unlock();
  if (!worker) worker = std::make_unique<WorkerProcess>();
  Message done = worker->run(request, check, fetch);
  lock.lock();
  if (!idle_worker_) idle_worker_ = std::move(worker);
  lock.unlock();
  return done;
}

void OutputMaker::trim() {
  const double most_seconds = is_disk_short(*services_.config()) ? 600 : 86'400;
  for (const fs::directory_entry& home : fs::directory_iterator(services_.spool().path(kOutputs))) {
    const std::string result = fmt::format("{}/{}.dcm", kResults, home.path().filename().string());
    if (seconds_unused(home) < most_seconds || is_result_awaited(services_.queue(), result))
      continue;
    std::error_code unused;
    remove_all(home, unused);
  }
}

}  // namespace segsurf::server

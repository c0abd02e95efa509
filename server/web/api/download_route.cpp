#include <fmt/format.h>

#include <thread>

#include "server/services/outputs/job_background.h"
#include "server/web/api/routes.h"

namespace segsurf::server::routes {
namespace {

std::vector<std::size_t> chosen_segments(const Call& call, const dicom::SurfaceFile& file) {
  const std::vector<double> numbers = call.numbers("segments", 0);
  const std::vector<std::size_t> listed = outputs::segments_with_triangles(file);
  std::vector<std::size_t> places;
  for (std::size_t i = 0; i < listed.size(); ++i) {
    if (std::ranges::count(numbers, file.segments[listed[i]].number) > 0) places.push_back(i);
  }
  if (places.size() != numbers.size())
    throw config::ConfigError("segments: expected numbers of the result's segments, each once");
  return places;
}

outputs::Request read_request(const Call& call, const outputs::Format& format, const Job& job) {
  outputs::Request request{.per_segment = call.integer("per_segment", {0, 1}, 0) == 1,
                           .solid = call.integer("solid", {0, 1}, 0) == 1};
  const bool has_choice = !call.text("segments").empty();
  if (format.kind != outputs::Kind::mesh_file && (has_choice || request.per_segment)) {
    throw config::ConfigError(fmt::format("segments: {} is downloaded whole",
                                          format.is_dicom() ? "a DICOM instance" : "this format"));
  }
  if (request.solid && (request.per_segment || !format.can_be_solid()))
    throw config::ConfigError("solid: it is for one mesh file, or an encapsulated model");
  if (has_choice) request.segments = chosen_segments(call, *call.workbench.surfaces(job));
  return request;
}

/// Asks to stop once the client has gone, or the node stops.
class ClientWatch {
 public:
  explicit ClientWatch(const Call& call)
      : on_node_stop_(call.stop, gone_), thread_([this, &call](const std::stop_token& stop) {
          while (pause(0.1, stop) && !call.request.is_abandoned()) {
          }
          gone_.request_stop();
        }) {}
  std::stop_token token() const { return gone_.get_token(); }

 private:
  std::stop_source gone_;
  StopRelay on_node_stop_;
  std::jthread thread_;
};

struct Download {
  std::filesystem::path file;
  std::string name;
  std::vector<std::string> notes;
};

Download make_download(const Call& call, const JobView& view, const WantedOutput& wanted) {
  constexpr int kMostWaiting = 16;
  static std::atomic<int> waiting = 0;
  const bool is_crowded = ++waiting > kMostWaiting;
  const std::shared_ptr<void> on_exit(nullptr, [](void*) { --waiting; });
  if (is_crowded)
    throw HttpError(503, "many downloads are being made; try again", {{"Retry-After", "5"}});
  const ClientWatch client(call);
  MadeOutput made =
      call.outputs.make({.view = view, .outputs = {wanted}, .stop = client.token()}).front();
  if (!made.stored) throw HttpError(made.failure.lasts ? 422 : 500, made.failure.cause);
  StoredOutput& output = *made.stored;
  const std::string_view format = wanted.format->name;
  int number = 0;
  for (StoredOutput::File& file : output.files) {
    if (!file.name.empty()) continue;
    file.name = format == "surface" ? wanted.stem + ".dcm"
                                    : fmt::format("{}-{}-{}.dcm", wanted.stem, format, ++number);
  }
  if (output.files.size() == 1) return {output.files[0].path, output.files[0].name, output.notes};
  const std::string name = fmt::format("{}-{}.zip", wanted.stem, format);
  return {call.outputs.zip(output, name, client.token()), name, output.notes};
}

}  // namespace

HttpResponse download(Call& call) {
  const JobView view = call.job_with_result();
  const outputs::Format& format = outputs::all_formats()[config::to_choice(
      call.path.at("format"), outputs::format_names(), "format")];
  const std::string warning = not_for_use(view.job);
  const WantedOutput wanted{
      &format, read_request(call, format, view.job),
      fmt::format("job-{}{}{}", view.job.id, warning.empty() ? "" : "-", warning)};
  auto [file, name, notes] =
      format.name == "surface" && warning.empty()
          ? Download{call.services.spool().path(view.job.result.file), wanted.stem + ".dcm"}
          : make_download(call, view, wanted);
  if (not_for_use(call.job_with_result().job) != warning)
    throw NotAllowed("someone has reviewed or corrected the result meanwhile; look at it again");
  if (!exists(file)) throw HttpError(500, "its file is missing from the storage folder");
  HttpResponse response{
      .content_type = "application/octet-stream",
      .headers = {{"Content-Disposition", fmt::format("attachment; filename=\"{}\"", name)}},
      .file = file};
  if (!notes.empty()) {
    constexpr std::size_t kMostNotes = 10;
    notes.resize(std::min(notes.size(), kMostNotes));
    // JSON in ASCII, so that no text can end the header.
    response.headers.emplace("Segsurf-Notes",
                             Json(notes).dump(-1, ' ', true, Json::error_handler_t::replace));
  }
  return response;
}

}  // namespace segsurf::server::routes

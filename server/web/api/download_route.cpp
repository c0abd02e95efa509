#include <fmt/format.h>

#include "dicom/core/encode.h"
#include "pipeline/formats/zip_file.h"
#include "server/transports/parcel.h"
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

outputs::Request read_request(const Call& call, const outputs::Format& format,
                              outputs::Dossier& dossier, const std::string& stem) {
  outputs::Request request{.file_name = fmt::format("{}.{}", stem, format.name),
                           .per_segment = call.integer("per_segment", {0, 1}, 0) == 1,
                           .solid = call.integer("solid", {0, 1}, 0) == 1};
  const bool has_choice = !call.text("segments").empty();
  if (format.kind != outputs::Kind::mesh_file && (has_choice || request.per_segment)) {
    throw config::ConfigError(fmt::format("segments: {} is downloaded whole",
                                          format.is_dicom() ? "a DICOM instance" : "this format"));
  }
  if (request.solid && (request.per_segment || !format.can_be_solid()))
    throw config::ConfigError("solid: it is for one mesh file, or an encapsulated model");
  if (has_choice) request.segments = chosen_segments(call, dossier.surfaces());
  return request;
}

std::vector<NamedFile> make_files(const Call& call, const JobView& view, const std::string& stem,
                                  std::vector<std::string>& notes) {
  const outputs::Format& format = outputs::all_formats()[config::to_choice(
      call.path.at("format"), outputs::format_names(), "format")];
  const std::filesystem::path file = call.services.spool().path(view.job.result.file);
  const auto result = read_result(file);
  outputs::Dossier dossier(*result, [&] { return call.workbench.background(view); });
  const outputs::Request request = read_request(call, format, dossier, stem);
  if (format.name == "surface") return {{stem + ".dcm", read_file(file)}};
  outputs::Product product = format.make(dossier, request);
  for (const auto& instance : product.instances) {
    product.files.push_back(
        {fmt::format("{}-{}-{}.dcm", stem, format.name, product.files.size() + 1),
         dicom::encode_file(*instance)});
  }
  notes = dossier.notes();
  if (request.solid) notes.insert(notes.begin(), dossier.describe_solid());
  return std::move(product.files);
}

}  // namespace

HttpResponse download(Call& call) {
  // Each takes several times its size in memory.
  static std::mutex one_at_a_time;
  const std::scoped_lock turn(one_at_a_time);
  const JobView view = call.job_with_result();
  const std::string stem = fmt::format("job-{}", view.job.id);
  std::vector<std::string> notes;
  std::vector<NamedFile> files = make_files(call, view, stem, notes);
  NamedFile file =
      files.size() == 1
          ? std::move(files.front())
          : NamedFile{fmt::format("{}-{}.zip", stem, call.path.at("format")), zip_files(files)};
  HttpResponse response{
      200,
      std::move(file.bytes),
      "application/octet-stream",
      {{"Content-Disposition", fmt::format("attachment; filename=\"{}\"", file.name)}}};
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

#include <fmt/format.h>

#include "dicom/core/attributes.h"
#include "dicom/core/encode.h"
#include "pipeline/formats/zip_file.h"
#include "server/transports/parcel.h"
#include "server/web/api/routes.h"

namespace segsurf::server::routes {
namespace {

dicom::SurfaceFile chosen_segments(const Call& call, const Job& job) {
  dicom::SurfaceFile file = *call.workbench.surfaces(job);
  if (!call.text("segments").empty()) {
    const std::vector<double> numbers = call.numbers("segments", 0);
    std::erase_if(file.segments, [&numbers](const dicom::StoredSegment& segment) {
      return std::ranges::count(numbers, segment.number) == 0;
    });
    if (file.segments.size() != numbers.size())
      throw config::ConfigError("segments: expected numbers of the result's segments, each once");
  }
  return file;
}

bool is_per_segment(const Call& call) {
  return call.integer("per_segment", {0, 1}, 0) == 1;
}

std::vector<NamedFile> export_each(const dicom::SurfaceFile& file, MeshFormat format,
                                   const std::string& stem) {
  const std::vector<Part> parts = dicom::to_parts(file);
  std::vector<NamedFile> files;
  for (std::size_t i = 0; i < parts.size(); ++i) {
    const std::string name =
        fmt::format("{}_{}.{}", stem, part_name(file.segments[i].number - 1, parts[i].label),
                    extension_of(format));
    std::ranges::move(export_model(std::span(parts).subspan(i, 1), format, name),
                      std::back_inserter(files));
  }
  return files;
}

std::vector<NamedFile> make_files(const Call& call, const Job& job, const std::string& stem) {
  const std::string& name = call.path.at("format");
  const auto output =
      static_cast<config::Output>(config::to_choice(name, config::kOutputNames, "format"));
  if (const auto format = find_mesh_format(name)) {
    const dicom::SurfaceFile chosen = chosen_segments(call, job);
    return is_per_segment(call) ? export_each(chosen, *format, stem)
                                : export_model(dicom::to_parts(chosen), *format, stem + "." + name);
  }
  if (!call.text("segments").empty() || is_per_segment(call))
    throw config::ConfigError("segments: a DICOM instance is downloaded whole");
  const std::filesystem::path file = call.services.spool().path(job.result.file);
  if (output == config::Output::surface) return {{stem + ".dcm", read_file(file)}};
  std::vector<NamedFile> files;
  for (const auto& instance :
       make_instances(*read_result(file), {.outputs = {output}}, *call.config))
    files.push_back(
        {fmt::format("{}-{}-{}.dcm", stem, name, files.size() + 1), dicom::encode_file(*instance)});
  return files;
}

}  // namespace

HttpResponse download(Call& call) {
  // Each takes several times its size in memory.
  static std::mutex one_at_a_time;
  const std::scoped_lock turn(one_at_a_time);
  const Job job = call.job_with_result().job;
  const std::string stem = fmt::format("job-{}", job.id);
  std::vector<NamedFile> files = make_files(call, job, stem);
  NamedFile file =
      files.size() == 1
          ? std::move(files.front())
          : NamedFile{fmt::format("{}-{}.zip", stem, call.path.at("format")), zip_files(files)};
  return {200,
          std::move(file.bytes),
          "application/octet-stream",
          {{"Content-Disposition", fmt::format("attachment; filename=\"{}\"", file.name)}}};
}

}  // namespace segsurf::server::routes

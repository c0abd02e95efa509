// The tasks of meshing/tasks.h that make outputs. output_maker.cpp writes their requests.
#include <sys/resource.h>

#include "dicom/output/edited.h"
#include "pipeline/base/errors.h"
#include "pipeline/base/parallel.h"
#include "pipeline/formats/zip_file.h"
#include "server/services/intake/image_fetcher.h"
#include "server/services/meshing/tasks.h"
#include "server/services/outputs/job_background.h"
#include "server/services/outputs/stored_output.h"
#include "server/transports/parcel.h"

namespace segsurf::server::tasks {
namespace {

dicom::Images ask_for_images(Channel& node, const outputs::Citations& citations) {
  const CitedSeries cited = cited_series(citations);
  const Message answer = node.ask({{"ask", "images"},
                                   {"study", cited.key.study_uid},
                                   {"series", cited.key.series_uid},
                                   {"instances", cited.instances}});
  if (answer.contains("fault") && !answer.at("were_expected")) throw outputs::NoImagesExpected();
  if (answer.contains("fault")) throw InputRefused(answer.at("fault").get<std::string>());
  return read_series(answer.at("files").get<std::vector<std::string>>());
}

void make_output(outputs::Dossier& dossier, const Message& wanted) {
  const std::filesystem::path folder = wanted.at("folder").get<std::string>();
  // It was made before without the images, so it is worth making again only if they have come.
  if (exists(without_images(folder)) && dossier.images() == nullptr) {
    last_write_time(without_images(folder), std::filesystem::file_time_type::clock::now());
    return;
  }
  const outputs::Request request{wanted.at("file_name"), wanted.at("per_segment"),
                                 wanted.at("segments"), wanted.at("solid")};
  dossier.clear_notes();
  outputs::Product product =
      outputs::find_format(wanted.at("format").get<std::string>())->make(dossier, request);
  std::vector<std::string> notes = dossier.notes();
  if (request.solid) notes.insert(notes.begin(), dossier.describe_solid());
  store_output(dossier.lacks_images() ? without_images(folder) : folder, std::move(product), notes);
}

}  // namespace

Message make_outputs(Channel& node, const Message& request) {
  // Meshing comes first, since every destination waits for that.
  constexpr int kNiceness = 5;
  setpriority(PRIO_PROCESS, 0, kNiceness);
  outputs::Background background = to_background(
      request.at("background"), request.at("input").get<std::string>(), request.at("report"));
  if (request.at("has_images") && !background.input_file.empty()) {
    background.fetch_images = [&node](const outputs::Citations& citations) {
      return ask_for_images(node, citations);
    };
  }
  std::shared_ptr<DcmDataset> result = read_result(request.at("result").get<std::string>());
  if (request.at("is_marked_copy"))
    result = dicom::make_marked_copy(*result, background.not_for_use);
  outputs::Dossier dossier(*result, [&background] { return background; });
  Message failures = Message::object();
  with_threads(request.at("threads"), [&] {
    for (const Message& wanted : request.at("outputs")) {
      try {
        make_output(dossier, wanted);
      } catch (const std::exception& error) {
        const bool lasts = dynamic_cast<const InputRefused*>(&error) != nullptr ||
                           dynamic_cast<const MeshingFailed*>(&error) != nullptr;
        failures[wanted.at("format").get<std::string>()] = {{"cause", error.what()},
                                                            {"lasts", lasts}};
      }
    }
  });
  return failures;
}

Message zip_outputs(Channel& /*node*/, const Message& request) {
  std::vector<NamedFile> files;
  for (const Message& file : request.at("files"))
    files.push_back({file.at("name"), read_file(file.at("path").get<std::string>())});
  write_file(request.at("output").get<std::string>(), zip_files(files));
  return Message::object();
}

}  // namespace segsurf::server::tasks

#include "server/services/outputs/stored_output.h"

#include <dcmtk/dcmdata/dcfilefo.h>

#include <nlohmann/json.hpp>

#include "dicom/core/attributes.h"
#include "dicom/core/encode.h"
#include "outputs/own_mark.h"
#include "pipeline/base/files.h"
#include "server/store/queue.h"

namespace segsurf::server {
namespace {

constexpr const char* kIndexName = "index.json";

}  // namespace

std::filesystem::path without_images(const std::filesystem::path& folder) {
  return folder.string() + "-without-images";
}

void store_output(const std::filesystem::path& folder, outputs::Product product,
                  const std::vector<std::string>& notes) {
  const std::filesystem::path hidden = folder.string() + "-" + Queue::new_token() + ".part";
  create_directory(hidden);
  const std::shared_ptr<void> on_exit(nullptr, [&hidden](void*) {
    std::error_code unused;
    remove_all(hidden, unused);
  });
  nlohmann::json files = nlohmann::json::array();
  std::vector<std::string> marks;
  const auto add = [&](std::string_view bytes, const std::array<std::string, 4>& names) {
    write_file(hidden / std::to_string(files.size()), bytes);
    files.push_back(names);
  };
  for (auto& instance : product.instances) {
    const auto text = [&instance](const DcmTagKey& tag) { return dicom::raw_text(*instance, tag); };
    add(dicom::encode_file(*instance),
        {"", text(DCM_SOPClassUID), text(DCM_SeriesInstanceUID), text(DCM_SOPInstanceUID)});
    std::ranges::move(outputs::read_marks(*instance), std::back_inserter(marks));
    instance.reset();
  }
  for (const NamedFile& file : product.files) add(file.bytes, {file.name});
  const nlohmann::json index{{"files", files}, {"notes", notes}, {"marks", marks}};
  write_file(hidden / kIndexName,
             index.dump(-1, ' ', false, nlohmann::json::error_handler_t::replace));
  if (!exists(folder)) rename(hidden, folder);
}

std::optional<StoredOutput> find_output(const std::filesystem::path& folder) {
  if (!exists(folder / kIndexName)) return {};
  const auto index = nlohmann::json::parse(read_file(folder / kIndexName));
  StoredOutput output{folder, {}, index.at("notes"), index.at("marks")};
  for (const nlohmann::json& file : index.at("files")) {
    output.files.push_back({folder / std::to_string(output.files.size()), file.at(0), file.at(1),
                            file.at(2), file.at(3)});
  }
  return output;
}

std::string with_stem(const std::string& name, std::string_view stem) {
  if (!name.starts_with(kUsualStem)) return name;
  return std::string(stem) + name.substr(kUsualStem.size() + (stem.empty() ? 1 : 0));
}

std::shared_ptr<DcmDataset> read_instance(const std::filesystem::path& file) {
  const auto whole = std::make_shared<DcmFileFormat>();
  dicom::check(whole->loadFile(file.c_str()), "read an output");
  return {whole, whole->getDataset()};
}

}  // namespace segsurf::server

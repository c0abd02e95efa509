#include "server/transports/subfolder.h"

#include <algorithm>
#include <nlohmann/json.hpp>
#include <set>

#include "dicom/core/attributes.h"
#include "dicom/core/charset.h"
#include "outputs/format.h"
#include "pipeline/base/files.h"
#include "pipeline/base/text.h"

namespace segsurf::server {
namespace {

namespace fs = std::filesystem;
using Manifest = nlohmann::ordered_json;

constexpr std::string_view kWithdrawnPrefix = "WITHDRAWN_";
constexpr std::string_view kWithdrawnSuffix = ".withdrawn";

Manifest describe_result(DcmItem& result) {
  const dicom::Charset charset(result);
  const auto text = [&](const DcmTagKey& tag) { return printable(charset.text(result, tag)); };
  return {{"patient",
           {{"name", text(DCM_PatientName)},
            {"id", text(DCM_PatientID)},
            {"birth_date", text(DCM_PatientBirthDate)}}},
          {"study",
           {{"uid", text(DCM_StudyInstanceUID)},
            {"accession_number", text(DCM_AccessionNumber)},
            {"date", text(DCM_StudyDate)},
            {"description", text(DCM_StudyDescription)}}},
          {"result",
           {{"uid", text(DCM_SOPInstanceUID)}, {"description", text(DCM_SeriesDescription)}}}};
}

/// Others may write in the folder, so what is there may be anything. It is null unless it is
/// usable.
Manifest read_manifest(const fs::path& subfolder) {
  constexpr std::uintmax_t kMostBytes = 4'000'000;
  const fs::path file = subfolder / kManifestName;
  if (!fs::is_regular_file(fs::symlink_status(file)) || fs::file_size(file) > kMostBytes) return {};
  const auto is_shallow = [](int depth, auto /*event*/, auto& /*value*/) { return depth < 4; };
  Manifest manifest = Manifest::parse(read_file(file), is_shallow, false);
  return manifest.contains("files") && manifest.at("files").is_array() ? manifest : Manifest();
}

std::string plain_name(std::string name) {
  if (name.ends_with(kWithdrawnSuffix)) name.resize(name.size() - kWithdrawnSuffix.size());
  return name;
}

/// By their own names, whether or not they are withdrawn. A subfolder from before 0.7.0 has no
/// manifest, and there it is all that the node may have written.
std::set<std::string> list_own_files(const fs::path& subfolder, const Manifest& manifest) {
  std::set<std::string> names;
  if (!fs::is_directory(subfolder)) return names;
  for (const fs::directory_entry& entry : fs::directory_iterator(subfolder)) {
    const std::string name = plain_name(entry.path().filename());
    const std::string extension = name.substr(name.rfind('.') + 1);
    const auto is_it = [&name](const Manifest& listed) {
      return listed.is_string() && plain_name(listed) == name;
    };
    if (manifest.is_null()
            ? extension == "dcm" || extension == "mtl" || outputs::find_format(extension) != nullptr
            : std::ranges::any_of(manifest.at("files"), is_it))
      names.insert(name);
  }
  return names;
}

std::string write_out(const Manifest& about, Standing standing,
                      const std::set<std::string>& files) {
  Manifest manifest{{"state", standing == Standing::stands ? "current" : name_of(standing)}};
  if (standing != Standing::stands)
    manifest["warning"] = "Do not use or print these files, or any copy of them.";
  for (const char* key : {"patient", "study", "result"})
    manifest[key] = about.contains(key) ? about.at(key) : Manifest();
  manifest["files"] = files;
  return manifest.dump(2, ' ', false, Manifest::error_handler_t::replace) + "\n";
}

void mark(const fs::path& subfolder, Standing standing, DcmItem* result) {
  const bool stands = standing == Standing::stands;
  const Manifest manifest = read_manifest(subfolder);
  std::set<std::string> files;
  for (const std::string& name : list_own_files(subfolder, manifest)) {
    const std::string withdrawn = name + std::string(kWithdrawnSuffix);
    const fs::path from = subfolder / (stands ? withdrawn : name);
    if (fs::exists(from)) fs::rename(from, subfolder / (stands ? name : withdrawn));
    files.insert(stands ? name : withdrawn);
  }
  write_file(subfolder / kManifestName,
             write_out(result != nullptr ? describe_result(*result) : manifest, standing, files));
  std::string name = subfolder.filename();
  if (name.starts_with(kWithdrawnPrefix)) name.erase(0, kWithdrawnPrefix.size());
  const fs::path target = subfolder.parent_path() / (stands ? name : withdrawn_name(name));
  if (!fs::exists(target)) fs::rename(subfolder, target);
  sync_folder(subfolder.parent_path());
}

}  // namespace

std::string subfolder_name(DcmItem& result) {
  std::string accession = dicom::raw_text(result, DCM_AccessionNumber).substr(0, 32);
  std::erase_if(accession, [](unsigned char c) { return std::isalnum(c) == 0; });
  return (accession.empty() ? "" : accession + "_") + dicom::raw_text(result, DCM_SOPInstanceUID);
}

std::string withdrawn_name(const std::string& subfolder_name) {
  return std::string(kWithdrawnPrefix) + subfolder_name;
}

std::string make_manifest(DcmItem& result, const std::vector<std::string>& files,
                          const fs::path& subfolder) {
  std::set<std::string> all = list_own_files(subfolder, read_manifest(subfolder));
  all.insert(files.begin(), files.end());
  return write_out(describe_result(result), Standing::stands, all);
}

void mark_subfolder(const fs::path& folder, const std::string& result_uid, Standing standing,
                    DcmItem* result) {
  std::vector<fs::path> found;
  for (const fs::directory_entry& entry : fs::directory_iterator(folder)) {
    const std::string name = entry.path().filename();
    if (name.substr(name.rfind('_') + 1) == result_uid && fs::is_directory(entry.symlink_status()))
      found.push_back(entry.path());
  }
  for (const fs::path& subfolder : found) mark(subfolder, standing, result);
}

}  // namespace segsurf::server

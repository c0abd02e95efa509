// A result's subfolder in a folder destination, with the manifest that says what it is.
//
// When the result no longer stands, the subfolder and the node's files in it are renamed, so that
// nobody opens them by mistake. Nothing is deleted, and they get their names back if it stands
// again. \throw std::system_error from each function. Its text may name the accession number.
#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "dicom/core/dcmtk.h"
#include "server/jobs/states.h"

namespace segsurf::server {

inline constexpr const char* kManifestName = "manifest.json";

/// As in "A1234_2.25.567": the accession number and the result's UID.
std::string subfolder_name(DcmItem& result);
std::string withdrawn_name(const std::string& subfolder_name);

/// That of a result that stands. It lists these files, and those that the manifest in `subfolder`
/// lists already, since destinations may share a folder.
std::string make_manifest(DcmItem& result, const std::vector<std::string>& files,
                          const std::filesystem::path& subfolder);

/// Makes the result's subfolder show this standing. It does nothing if there is none, and goes on
/// where an earlier call was cut off. `result` gives the patient for a subfolder without a
/// manifest, and may be null.
void mark_subfolder(const std::filesystem::path& folder, const std::string& result_uid,
                    Standing standing, DcmItem* result);

}  // namespace segsurf::server

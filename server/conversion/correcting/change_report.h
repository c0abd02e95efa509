// What a correction has changed, in figures and words.
#pragma once

#include "server/conversion/correcting/correction.h"

namespace segsurf::server {

/// An entry for each segment that has changed. docs/commands.md describes the fields.
Json changes_json(const Changes& changes);

/// Of the neighbours that segments have entered, and of the codes that new labels have brought.
std::vector<std::string> warnings_about(const Changes& changes, const dicom::SurfaceFile& file);

/// Who corrected what.
struct Authorship {
  std::int64_t corrected_job = 0;
  std::string corrected_sop_instance;
  std::string user;
  std::string time;
  std::string new_sop_instance;
};

/// A job's report, for its corrected result. New surfaces are measured against their masks.
/// \pre `masks` has the report's segments in its order, which is that of their numbers.
std::string revise_report(const std::string& report, const Segmentation& masks,
                          const Changes& changes, const Authorship& authorship);

}  // namespace segsurf::server

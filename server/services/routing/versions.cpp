#include "server/services/routing/versions.h"

#include <fmt/format.h>

#include <algorithm>

#include "dicom/core/attributes.h"
#include "dicom/core/charset.h"
#include "dicom/input/voxel_digest.h"
#include "pipeline/base/errors.h"
#include "pipeline/methods/methods.h"

namespace segsurf::server {
namespace {

/// By keyword. It is UTF-8, so that a change of the character set alone is none.
using Texts = std::map<std::string, std::string>;

Texts read_identity(DcmItem& header) {
  const dicom::Charset charset(header);
  Texts texts;
  for (const DcmTagKey& key :
       {DCM_PatientID, DCM_IssuerOfPatientID, DCM_PatientName, DCM_PatientBirthDate, DCM_PatientSex,
        DCM_StudyInstanceUID, DCM_AccessionNumber, DCM_StudyDate, DCM_StudyDescription,
        DCM_SeriesInstanceUID, DCM_SeriesDescription, DCM_FrameOfReferenceUID})
    texts[DcmTag(key).getTagName()] = charset.text(header, key);
  return texts;
}

struct Version {
  Texts identity;
  /// Digests of all of the header that goes into a result, and of the masks. Empty if unreadable.
  std::string header;
  std::string voxels;

  std::string content() const {
    return voxels.empty() ? "" : dicom::Sha256().add(header).add(voxels).hex();
  }
};

/// How many voxels it has, and where their centroid lies to a tenth of a millimetre. Neither
/// changes when another program crops the grid, turns its axes round or numbers the segments anew.
std::string fingerprint_of(const Mask& mask, const Grid& grid) {
  Vec3 sum = Vec3::Zero();
  for (const Run& run : mask.runs()) {
    sum += 0.5 * (run.end - run.begin) *
           (grid.centre_lps({run.begin, run.row, run.plane}) +
            grid.centre_lps({run.end - 1, run.row, run.plane}));
  }
  // The odd offset keeps round coordinates away from the places where rounding tips over.
  const Eigen::Array3d tenths =
      (10 * sum.array() / static_cast<double>(mask.voxel_count()) + 0.3819).floor();
  return dicom::Sha256()
      .add(fmt::format("{} {:.0f} {:.0f} {:.0f}", mask.voxel_count(), tenths.x(), tenths.y(),
                       tenths.z()))
      .hex()
      .substr(0, 12);
}

Version read_version(const std::filesystem::path& path) {
  Version version;
  try {
    dicom::DicomFile file(path);
    version.identity = read_identity(file.header());
    dicom::Source source = dicom::describe_source(file);
    for (const Segment& segment : source.segmentation.segments)
      version.identity["the segments"] += fmt::format("{} {}\n", segment.number, segment.label);
    version.header = source.content_digest();
    dicom::read_masks(file, built_in_profiles().front().profile, source);
    version.voxels = digest_voxels(source.segmentation);
  } catch (const InputRefused&) {
    // Its own job says why.
  }
  return version;
}

}  // namespace

std::string digest_voxels(const Segmentation& segmentation) {
  dicom::Sha256 digest;
  dicom::add_grid(digest, segmentation.grid);
  for (const Segment& segment : segmentation.segments) dicom::add_voxels(digest, segment);
  return digest.hex();
}

Fingerprints take_fingerprints(const dicom::Source& source) {
  const std::string frame = dicom::raw_text(*source.header, DCM_FrameOfReferenceUID);
  Fingerprints fingerprints{dicom::Sha256().add(frame).hex().substr(0, 24)};
  for (const Segment& segment : source.segmentation.segments) {
    if (!segment.mask.empty())
      fingerprints.segments.push_back(fingerprint_of(segment.mask, source.segmentation.grid));
  }
  return fingerprints;
}

Marks read_marks(DcmItem& header) {
  // So short that countless IDs share each mark, and yet a change is missed once in 65,536 times.
  constexpr std::size_t kDigits = 4;
  Marks marks = read_identity(header);
  for (auto& [keyword, text] : marks) text = dicom::Sha256().add(text).hex().substr(0, kDigits);
  return marks;
}

Difference compare_files(const std::filesystem::path& earlier, const std::filesystem::path& later) {
  const Version after = read_version(later);
  if (earlier.empty()) return {.later_content = after.content()};
  const Version before = read_version(earlier);
  ChangedParts changes = list_changes(before.identity, after.identity);
  if (changes.empty() && before.header != after.header) changes.emplace_back("other attributes");
  if (before.voxels != after.voxels || after.voxels.empty()) changes.emplace_back("the voxels");
  return {changes, before.content(), after.content()};
}

ChangedParts list_changes(const Marks& earlier, const Marks& later) {
  ChangedParts changes;
  for (const auto& [keyword, mark] : earlier) {
    const auto found = later.find(keyword);
    if (found != later.end() && found->second != mark) changes.push_back(keyword);
  }
  return changes;
}

Comparison to_comparison(const ChangedParts& changes, std::int64_t rival) {
  const auto files_it = [](const std::string& keyword) {
    return keyword == "PatientID" || keyword == "IssuerOfPatientID" ||
           keyword == "AccessionNumber" || keyword == "StudyInstanceUID";
  };
  return {.rival = rival,
          .changes = changes.empty() ? "" : fmt::format("{} changed", fmt::join(changes, ", ")),
          .is_refiled = std::ranges::any_of(changes, files_it)};
}

}  // namespace segsurf::server

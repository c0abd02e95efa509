#include "dicom/input/image_folder.h"

#include <dcmtk/dcmdata/dcuid.h>
#include <fmt/format.h>

#include <map>

#include "dicom/core/attributes.h"
#include "dicom/core/charset.h"
#include "pipeline/base/errors.h"
#include "pipeline/base/folders.h"
#include "pipeline/base/limits.h"
#include "pipeline/base/text.h"
#include "pipeline/formats/file_kind.h"
#include "pipeline/formats/zip_reader.h"

namespace segsurf::dicom {
namespace {

namespace fs = std::filesystem;

std::vector<ImageFile> files_in(const fs::path& path) {
  std::vector<ImageFile> files;
  if (fs::is_directory(path)) {
    for (const fs::path& file : list_tree(path).files)
      files.push_back({file.lexically_relative(path), [file] { return ByteReader(file); }});
  } else if (identify_file(path) == FileKind::zip) {
    const auto zip = std::make_shared<ZipReader>(path);
    for (const ZipReader::Entry& entry : zip->entries()) {
      if (fs::path(entry.name).filename().string().starts_with('.')) continue;
      files.push_back({entry.name, [zip, &entry] { return ByteReader::owning(zip->read(entry)); }});
    }
  } else {
    files.push_back({path.filename(), [path] { return ByteReader(path); }});
  }
  return files;
}

/// Null if it is no DICOM file. A bare data set has no mark, so one that does not parse is none.
std::shared_ptr<DcmDataset> header_if_dicom(const ImageFile& file) {
  ByteReader reader = file.open();
  if (!looks_like_dicom(reader)) return nullptr;
  const bool is_marked = reader.peek().size() >= 132 && reader.peek().substr(128, 4) == "DICM";
  try {
    return DicomFile(std::move(reader), DicomFile::Pixels::unneeded).shared_header();
  } catch (const InputRefused&) {
    if (is_marked) throw;
    return nullptr;
  }
}

std::string describe_series(const FoundSeries& series) {
  DcmDataset& header = *series.header;
  const std::string description = Charset(header).text(header, DCM_SeriesDescription);
  return fmt::format("{} ({}{}, {} image{}, {})", printable(raw_text(header, DCM_SeriesNumber)),
                     printable(raw_text(header, DCM_Modality)),
                     description.empty() ? "" : " " + in_quotes(description), series.frames,
                     series.frames == 1 ? "" : "s",
                     printable(raw_text(header, DCM_SeriesInstanceUID)));
}

/// \pre There is a candidate.
const FoundSeries& pick_series(std::vector<const FoundSeries*> candidates,
                               const std::string& wanted) {
  const auto is_stack = [](const FoundSeries* series) { return series->frames > 1; };
  // A lone image beside a stack is a scout or a key image.
  if (wanted.empty() && std::ranges::any_of(candidates, is_stack))
    std::erase_if(candidates, std::not_fn(is_stack));
  std::vector<const FoundSeries*> fitting;
  std::ranges::copy_if(candidates, std::back_inserter(fitting), [&](const FoundSeries* series) {
    const auto number = parse_number(raw_text(*series->header, DCM_SeriesNumber));
    return wanted.empty() || raw_text(*series->header, DCM_SeriesInstanceUID) == wanted ||
           (number && number == parse_number(wanted));
  });
  if (fitting.size() == 1) return *fitting.front();
  constexpr std::size_t kMostListed = 40;
  std::vector<std::string> listed;
  for (const FoundSeries* const series : fitting.empty() ? candidates : fitting) {
    if (listed.size() <= kMostListed)
      listed.push_back(listed.size() < kMostListed ? describe_series(*series) : "and more");
  }
  throw InputRefused(fmt::format(
      "it holds {}; choose one with --series NUMBER or UID: {}",
      fitting.empty() ? "no series " + in_quotes(wanted) : fmt::format("{} series", fitting.size()),
      fmt::join(listed, "; ")));
}

/// Whether two images could be slices of one volume, by their size and their direction.
bool are_shaped_alike(DcmItem& a, DcmItem& b) {
  const std::vector<double> first = numbers(a, DCM_ImageOrientationPatient);
  const std::vector<double> second = numbers(b, DCM_ImageOrientationPatient);
  return raw_text(a, DCM_Rows) == raw_text(b, DCM_Rows) &&
         raw_text(a, DCM_Columns) == raw_text(b, DCM_Columns) &&
         std::ranges::equal(first, second,
                            [](double x, double y) { return std::abs(x - y) < 0.1; });
}

/// A structure set may name its frame of reference only in a list.
void adopt_listed_frame_of_reference(DcmItem& header) {
  const std::vector<DcmItem*> listed = items(header, DCM_ReferencedFrameOfReferenceSequence);
  if (listed.size() == 1 && raw_text(header, DCM_FrameOfReferenceUID).empty())
    put(header, DCM_FrameOfReferenceUID, raw_text(*listed.front(), DCM_FrameOfReferenceUID));
}

}  // namespace

ImageFolder::ImageFolder(const fs::path& path) {
  for (const ImageFile& file : files_in(path)) {
    try {
      add(file);
    } catch (const InputRefused& error) {
      throw InputRefused(fmt::format("in {}: {}", in_quotes(file.name), error.what()));
    }
  }
  set_apart_odd_images();
}

void ImageFolder::add(const ImageFile& file) {
  const std::shared_ptr<DcmDataset> header = header_if_dicom(file);
  if (!header || raw_text(*header, DCM_StudyInstanceUID).empty()) {
    ++other_files_;
    return;
  }
  const std::string id = raw_text(*header, DCM_PatientID);
  patients_.insert(id.empty() ? raw_text(*header, DCM_PatientName) : id);
  adopt_listed_frame_of_reference(*header);
  const bool is_slices = is_slice_image(*header);
  std::vector<std::size_t>& known = by_uid_[raw_text(*header, DCM_SeriesInstanceUID)];
  // A series of many shapes is refused when it is read; there is no need to tell them all apart.
  constexpr std::size_t kMostShapes = 8;
  auto home = std::ranges::find_if(known, [&](std::size_t i) {
    if (series_[i].is_slices != is_slices) return false;
    DcmItem& other = *series_[i].header;
    return known.size() >= kMostShapes ||
           (is_slices ? are_shaped_alike(other, *header)
                      : raw_text(other, DCM_SOPClassUID) == raw_text(*header, DCM_SOPClassUID));
  });
  if (home == known.end()) {
    home = known.insert(home, series_.size());
    series_.push_back({.header = header, .is_slices = is_slices});
  }
  series_[*home].files.push_back(file);
  series_[*home].frames += static_cast<std::size_t>(std::clamp(
      parse_number(raw_text(*header, DCM_NumberOfFrames)).value_or(1), 1.0, 1.0 * kMaxFrames));
}

/// A reformatted series often starts with one image that shows where its slices lie. That one stays
/// apart. Any other mixture is put together again, and refused for its true cause when it is read.
void ImageFolder::set_apart_odd_images() {
  for (auto& [uid, parts] : by_uid_) {
    std::erase_if(parts, [this](std::size_t i) { return !series_[i].is_slices; });
    if (parts.size() < 2) continue;
    std::ranges::stable_sort(parts, std::greater(),
                             [this](std::size_t i) { return series_[i].frames; });
    FoundSeries& main = series_[parts[0]];
    const bool is_one_odd = parts.size() == 2 && series_[parts[1]].frames == 1 && main.frames >= 3;
    for (const std::size_t i : std::span(parts).subspan(1)) {
      FoundSeries& part = series_[i];
      part.is_slices = false;
      if (is_one_odd) continue;
      main.frames += part.frames;
      std::ranges::move(std::exchange(part.files, {}), std::back_inserter(main.files));
    }
  }
}

const FoundSeries& ImageFolder::slices(const std::string& wanted) const {
  std::vector<const FoundSeries*> candidates;
  for (const FoundSeries& series : series_) {
    if (series.is_slices) candidates.push_back(&series);
  }
  if (!candidates.empty()) return pick_series(std::move(candidates), wanted);
  const std::string others = passed_over({});
  throw InputRefused(
      fmt::format("there are no DICOM images with patient geometry; expected a CT or MR series{}{}",
                  others.empty() ? "" : ", and ", others));
}

const FoundSeries& ImageFolder::reference(const std::string& wanted) const {
  if (patients_.size() > 1) {
    throw InputRefused(fmt::format(
        "it holds files of {} patients; give the folder or a file of the one that was segmented",
        patients_.size()));
  }
  if (std::ranges::any_of(series_, &FoundSeries::is_slices)) return slices(wanted);
  std::vector<const FoundSeries*> candidates;
  for (const FoundSeries& series : series_) {
    if (!raw_text(*series.header, DCM_FrameOfReferenceUID).empty()) candidates.push_back(&series);
  }
  if (!candidates.empty()) return pick_series(std::move(candidates), wanted);
  throw InputRefused(fmt::format("expected a DICOM file with {} and {}",
                                 name_of(DCM_StudyInstanceUID), name_of(DCM_FrameOfReferenceUID)));
}

std::string ImageFolder::passed_over(const FoundSeries& used) const {
  std::map<std::string, std::size_t> counts;
  for (const FoundSeries& series : series_) {
    if (&series == &used || series.files.empty()) continue;
    const std::string sop_class = raw_text(*series.header, DCM_SOPClassUID);
    counts[dcmFindNameOfUID(sop_class.c_str(), "of an unknown class")] += series.files.size();
  }
  if (other_files_ > 0) counts["with no DICOM study"] = other_files_;
  std::vector<std::string> parts;
  parts.reserve(counts.size());
  for (const auto& [what, count] : counts) parts.push_back(fmt::format("{} {}", count, what));
  return parts.empty() ? "" : fmt::format("passed over these files: {}", fmt::join(parts, ", "));
}

}  // namespace segsurf::dicom

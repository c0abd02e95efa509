// A result, with all else that its outputs are made of. Each piece is made when an output first
// asks for it, and is kept for the next.
#pragma once

#include "outputs/citations.h"
#include "outputs/measured_segment.h"
#include "pipeline/print/solid.h"

namespace segsurf::outputs {

/// Places in the dossier's list of segments.
using SegmentPair = std::array<std::size_t, 2>;

/// `fetch_images` throws this if it has none, and nobody had reason to think that it would.
struct NoImagesExpected : std::exception {};

struct Verification {
  std::string person;
  /// As in "20240131093000+0000".
  std::string date_time;
};

/// What is known of a result beyond its own bytes. Any of it may be missing.
struct Background {
  /// The SEG or RT Structure Set that it was made from.
  std::filesystem::path input_file;
  std::function<Grid()> read_input_grid;
  /// What it throws becomes a note, and the outputs do without, unless the images are needed.
  std::function<dicom::Images(const Citations&)> fetch_images;
  bool needs_images = false;
  /// Those of the conversion. Nothing if they are not known.
  std::optional<std::vector<std::string>> warnings;
  /// Who has approved it, or why it should not be used.
  std::string review = "No review is recorded.";
  std::optional<Verification> approval;
  /// A few words in ASCII capitals if it must not be used, which the outputs show where they can.
  std::string not_for_use;
  /// Given the labels, says whose distances are wanted. It may add to the second list what it
  /// could not find.
  std::function<std::vector<SegmentPair>(std::span<const std::string>, std::vector<std::string>&)>
      choose_pairs;
};

struct Distances {
  std::vector<std::pair<SegmentPair, Separation>> measured;
  /// Sentences on those that were asked for in vain.
  std::vector<std::string> misses;
};

class Gallery;

/// For one thread. Its segments are those of the result that have triangles.
class Dossier {
 public:
  /// The Surface Segmentation outlasts it.
  Dossier(DcmDataset& result, std::function<Background()> learn_background);
  ~Dossier();

  DcmDataset& result() const { return result_; }
  const Background& background();

  /// \throw InputRefused, from these and all that need them.
  const dicom::SurfaceFile& surfaces();
  const std::vector<Part>& parts();
  const std::vector<MeasuredSegment>& segments();
  /// A segment's item in the result. One that only the reader has named has an item made for it.
  DcmItem& description(std::size_t segment);
  bool is_corrected();

  /// These segments as one body. \throw MeshingFailed
  const Solid& solid(const std::vector<std::size_t>& places);
  /// What is certified of the last solid that was made; empty if none was.
  std::string describe_solid() const;

  const Distances& distances();
  const Citations& citations();
  /// Null if they cannot be had. Else they are of this patient and frame of reference, and all that
  /// the input lists are there.
  const dicom::Images* images();
  Gallery& gallery();

  /// Something that an output lacks, or had to assume. A note names no patient and no label.
  void note(const std::string& text);
  const std::vector<std::string>& notes() const { return notes_; }
  /// So that the notes from now on are those of the next output alone.
  void clear_notes();
  /// Whether, since then, the images were wanted and could not be had.
  bool lacks_images() const { return lacks_images_; }

 private:
  DcmDataset& result_;
  std::function<Background()> learn_background_;
  std::optional<Background> background_;
  std::optional<dicom::SurfaceFile> surfaces_;
  std::vector<Part> parts_;
  std::vector<MeasuredSegment> segments_;
  std::map<std::size_t, DcmItem> made_descriptions_;
  std::optional<Solid> solid_;
  std::vector<std::size_t> solid_places_;
  std::optional<Distances> distances_;
  std::optional<Citations> citations_;
  bool has_asked_for_images_ = false;
  bool lacks_images_ = false;
  std::string images_note_;
  std::optional<dicom::Images> images_;
  std::unique_ptr<Gallery> gallery_;
  std::vector<std::string> notes_;
};

}  // namespace segsurf::outputs

// The pictures as Secondary Captures, and as PNG files.
#include <fmt/format.h>

#include "dicom/core/attributes.h"
#include "dicom/core/uids.h"
#include "dicom/input/identity.h"
#include "dicom/output/common_modules.h"
#include "outputs/companion.h"
#include "outputs/dossier.h"
#include "outputs/gallery.h"
#include "pipeline/base/text.h"

namespace segsurf::outputs {
namespace {

std::unique_ptr<DcmDataset> make_capture(DcmDataset& result, const SeriesKind& kind,
                                         const char* sop_class, std::string_view pixels,
                                         const std::optional<dicom::ImageFrame>& slice) {
  auto instance = start_companion(result, kind, sop_class);
  DcmItem& out = *instance;
  dicom::copy_series_subject(result, out);
  if (dicom::raw_text(out, DCM_BodyPartExamined).empty())
    dicom::copy_or_empty(result, out, {DCM_Laterality});
  const std::initializer_list<std::pair<DcmTagKey, std::string_view>> values{
      {DCM_ImageType, "DERIVED\\SECONDARY"},
      {DCM_ConversionType, "SYN"},
      // It names no patient and no date.
      {DCM_BurnedInAnnotation, "NO"},
      {DCM_PatientOrientation, ""},
      {DCM_SamplesPerPixel, "3"},
      {DCM_PhotometricInterpretation, "RGB"},
      {DCM_PlanarConfiguration, "0"},
      {DCM_BitsAllocated, "8"},
      {DCM_BitsStored, "8"},
      {DCM_HighBit, "7"},
      {DCM_PixelRepresentation, "0"}};
  for (const auto& [tag, value] : values) dicom::put(out, tag, value);
  dicom::put_integer(out, DCM_Rows, drawing::kPictureHeight);
  dicom::put_integer(out, DCM_Columns, drawing::kPictureWidth);
  put_bytes(out, DCM_PixelData, pixels);
  std::vector<dicom::InstanceReference> sources{reference_to(result)};
  dicom::add_reference(out, DCM_SourceInstanceSequence, sources.front());
  if (slice) {
    dicom::add_code(add_image_reference(out, DCM_SourceImageSequence, *slice),
                    DCM_PurposeOfReferenceCodeSequence,
                    {"121322", "DCM", "Source image for image processing operation"});
    dicom::put(out, DCM_DerivationDescription, "A source image, with the surfaces' outlines");
    sources.push_back(slice->instance);
  } else {
    dicom::add_code(out, DCM_DerivationCodeSequence, {"113075", "DCM", "Surface rendering"});
  }
  dicom::write_common_references(out, sources);
  return instance;
}

std::string ascii_title(const Picture& picture) {
  std::string title = picture.title;
  std::erase_if(title, [](unsigned char c) { return c >= 0x80; });
  return title;
}

}  // namespace

Product make_pictures(Dossier& dossier, const Request& /*request*/) {
  Gallery& gallery = dossier.gallery();
  dicom::Instances instances;
  for (const auto* const group : {&gallery.views(), &gallery.turn(), &gallery.key_slices()}) {
    for (const Picture& picture : *group) {
      DcmItem& out = *instances.emplace_back(
          make_capture(dossier.result(), {"OT", "Pictures", 4000}, dicom::sop::kSecondaryCapture,
                       picture.pixels, picture.source));
      dicom::put(out, DCM_ImageComments, ascii_title(picture));
      dicom::put(out, DCM_PatientOrientation,
                 picture.compass.right + "\\" + picture.compass.bottom);
    }
  }
  return finish_series(std::move(instances));
}

Product make_cine(Dossier& dossier, const Request& /*request*/) {
  constexpr int kFramesPerSecond = 8;
  const std::vector<Picture>& turn = dossier.gallery().turn();
  std::string frames;
  for (const Picture& picture : turn) frames += picture.pixels;
  auto cine =
      make_capture(dossier.result(), {"OT", "Turn", 5000}, dicom::sop::kColourCine, frames, {});
  dicom::put_integer(*cine, DCM_NumberOfFrames, std::ssize(turn));
  dicom::put_integer(*cine, DCM_FrameTime, 1000 / kFramesPerSecond);
  dicom::put_integer(*cine, DCM_RecommendedDisplayFrameRate, kFramesPerSecond);
  dicom::check(cine->putAndInsertTagKey(DCM_FrameIncrementPointer, DCM_FrameTime),
               "time the frames");
  return finish_series(std::move(cine));
}

Product make_png(Dossier& dossier, const Request& request) {
  Gallery& gallery = dossier.gallery();
  Product product;
  for (const Picture& view : gallery.views()) {
    product.files.push_back({product.files.empty()
                                 ? request.file_name
                                 : name_with_suffix(request.file_name, to_lower_ascii(view.title)),
                             gallery.to_png(view)});
  }
  int number = 0;
  for (const Picture& slice : gallery.key_slices()) {
    product.files.push_back(
        {name_with_suffix(request.file_name, fmt::format("slice_{:02}", ++number)),
         gallery.to_png(slice)});
  }
  return product;
}

}  // namespace segsurf::outputs

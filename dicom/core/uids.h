#pragma once

#include <string>
#include <string_view>

namespace segsurf::dicom {

namespace sop {
inline constexpr const char* kVerification = "1.2.840.10008.1.1";
inline constexpr const char* kSegmentation = "1.2.840.10008.5.1.4.1.1.66.4";
inline constexpr const char* kSurfaceSegmentation = "1.2.840.10008.5.1.4.1.1.66.5";
inline constexpr const char* kLabelMap = "1.2.840.10008.5.1.4.1.1.66.7";
inline constexpr const char* kHeightMap = "1.2.840.10008.5.1.4.1.1.66.8";
inline constexpr const char* kStructureSet = "1.2.840.10008.5.1.4.1.1.481.3";
inline constexpr const char* kEncapsulatedStl = "1.2.840.10008.5.1.4.1.1.104.3";
inline constexpr const char* kEncapsulatedObj = "1.2.840.10008.5.1.4.1.1.104.4";
inline constexpr const char* kEncapsulatedMtl = "1.2.840.10008.5.1.4.1.1.104.5";
inline constexpr const char* kEncapsulatedPdf = "1.2.840.10008.5.1.4.1.1.104.1";
inline constexpr const char* kSecondaryCapture = "1.2.840.10008.5.1.4.1.1.7";
inline constexpr const char* kColourCine = "1.2.840.10008.5.1.4.1.1.7.4";
inline constexpr const char* kReport3d = "1.2.840.10008.5.1.4.1.1.88.34";
inline constexpr const char* kKeyObjectSelection = "1.2.840.10008.5.1.4.1.1.88.59";
inline constexpr const char* kWorklistFind = "1.2.840.10008.5.1.4.31";
inline constexpr const char* kStudyMove = "1.2.840.10008.5.1.4.1.2.2.2";
inline constexpr const char* kStudyGet = "1.2.840.10008.5.1.4.1.2.2.3";
inline constexpr const char* kCommitment = "1.2.840.10008.1.20.1";
inline constexpr const char* kCommitmentInstance = "1.2.840.10008.1.20.1.1";
}  // namespace sop

constexpr bool is_encapsulated_model(std::string_view sop_class) {
  return sop_class == sop::kEncapsulatedStl || sop_class == sop::kEncapsulatedObj ||
         sop_class == sop::kEncapsulatedMtl;
}

inline constexpr const char* kImplementationClassUid =
    "2.25.150963227190437524163905214712839562113";
std::string implementation_version_name();

/// A SOP class's name and UID, for messages.
std::string describe_sop_class(std::string_view uid);

/// A UUID-derived UID (PS3.5 B.2) that depends on nothing but the arguments.
std::string derive_uid(std::string_view seed, std::string_view role);
std::string random_uid();

/// Digits and dots, at most 64. Such text is safe in a log or a file name.
bool looks_like_uid(std::string_view text);

}  // namespace segsurf::dicom

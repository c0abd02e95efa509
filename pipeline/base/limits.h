#pragma once

#include <cstddef>
#include <cstdint>

// Inputs beyond these are refused before they cost much time or memory. docs/inputs.md lists them.

namespace segsurf {

/// Of a file or a received object, and of its pixels once decompressed.
inline constexpr std::uint64_t kMaxObjectBytes = std::uint64_t{4} << 30U;
/// Of a NIfTI, NRRD or MetaImage volume, or an image series, which are held in memory whole.
inline constexpr std::uint64_t kMaxVolumeBytes = std::uint64_t{4} << 30U;
/// Of everything in a DICOM object but its pixels.
inline constexpr std::uint64_t kMaxAttributeBytes = std::uint64_t{1} << 30U;
inline constexpr std::size_t kMaxAttributes = 4'000'000;
inline constexpr std::size_t kMaxSequenceDepth = 32;
inline constexpr int kMaxFrames = 200'000;
inline constexpr std::size_t kMaxSegments = 20'000;
inline constexpr int kMaxGridSide = 8192;
inline constexpr int kMaxGridLines = 4096 * 4096;
/// Voxel faces between different labels, in segments that do not overlap.
inline constexpr std::size_t kMaxBoundaryFaces = 50'000'000;
/// A run has two faces of its own.
inline constexpr std::size_t kMaxRuns = kMaxBoundaryFaces / 2;
/// Of a fractional SEG, neither empty nor full. Beyond it the input is read as if it were binary.
inline constexpr std::size_t kMaxPartialVoxels = 50'000'000;
/// Of a file for --labels, and of the text in a volume's header.
inline constexpr std::size_t kMaxLabelTableBytes = std::size_t{16} << 20U;
/// In a folder with its subfolders, or in a ZIP file.
inline constexpr std::size_t kMaxFolderFiles = 100'000;
inline constexpr std::uint64_t kMaxUnzippedBytes = std::uint64_t{16} << 30U;
/// Of a PLY or STL file.
inline constexpr std::uint64_t kMaxMeshFileBytes = std::uint64_t{1} << 30U;
inline constexpr double kMinSpacingMm = 1e-3;
inline constexpr double kMaxCoordinateMm = 1e5;

}  // namespace segsurf

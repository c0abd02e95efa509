#pragma once

#include <filesystem>
#include <vector>

namespace segsurf {

struct FolderTree {
  /// Sorted.
  std::vector<std::filesystem::path> files;
  /// What is hidden, no regular file, or a link back to a folder that was already entered.
  std::vector<std::filesystem::path> passed_over;
};

/// The regular files in a folder and its subfolders. Links are followed.
/// \throw InputRefused if there are more than kMaxFolderFiles entries.
FolderTree list_tree(const std::filesystem::path& folder);

}  // namespace segsurf

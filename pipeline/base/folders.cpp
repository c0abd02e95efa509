#include "pipeline/base/folders.h"

#include <fmt/format.h>

#include <algorithm>
#include <deque>
#include <set>

#include "pipeline/base/errors.h"
#include "pipeline/base/limits.h"

namespace segsurf {

FolderTree list_tree(const std::filesystem::path& folder) {
  namespace fs = std::filesystem;
  FolderTree tree;
  std::set<fs::path> entered{fs::canonical(folder)};
  std::size_t count = 0;
  for (std::deque<fs::path> waiting{folder}; !waiting.empty(); waiting.pop_front()) {
    std::set<fs::path> entries;
    for (const fs::directory_entry& entry : fs::directory_iterator(waiting.front())) {
      if (++count > kMaxFolderFiles) {
        throw InputRefused(fmt::format(
            "it holds more than {} files and folders, which is the limit; name a subfolder",
            kMaxFolderFiles));
      }
      entries.insert(entry.path());
    }
    for (const fs::path& path : entries) {
      std::error_code broken_link;
      const fs::file_status status = fs::status(path, broken_link);
      const bool is_hidden = path.filename().string().starts_with('.');
      if (!is_hidden && fs::is_regular_file(status)) {
        tree.files.push_back(path);
      } else if (!is_hidden && fs::is_directory(status) &&
                 entered.insert(fs::canonical(path)).second) {
        waiting.push_back(path);
      } else {
        tree.passed_over.push_back(path);
      }
    }
  }
  std::ranges::sort(tree.files);
  return tree;
}

}  // namespace segsurf

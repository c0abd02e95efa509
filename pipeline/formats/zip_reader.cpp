#include "pipeline/formats/zip_reader.h"

#include <fmt/format.h>
#include <zip.h>

#include <array>

#include "pipeline/base/errors.h"
#include "pipeline/base/limits.h"

namespace segsurf {

ZipReader::ZipReader(const std::filesystem::path& path) : archive_(nullptr, zip_discard) {
  int code = 0;
  archive_.reset(zip_open(path.c_str(), ZIP_RDONLY, &code));
  if (!archive_) throw InputRefused("it is a truncated or damaged ZIP file; copy it again");
  const auto count = static_cast<std::uint64_t>(zip_get_num_entries(archive_.get(), 0));
  if (count > kMaxFolderFiles) {
    throw InputRefused(
        fmt::format("the ZIP file has {} entries; the limit is {}", count, kMaxFolderFiles));
  }
  std::uint64_t total = 0;
  for (std::uint64_t index = 0; index < count; ++index) {
    zip_stat_t status{};
    if (zip_stat_index(archive_.get(), index, 0, &status) != 0)
      throw InputRefused("the ZIP file's list of entries is damaged; copy it again");
    total += status.size;
    if (status.size > kMaxObjectBytes || total > kMaxUnzippedBytes) {
      throw InputRefused(fmt::format(
          "the ZIP file unpacks to more than {} bytes, or {} in one entry, which are the limits; "
          "unpack the series that you need",
          kMaxUnzippedBytes, kMaxObjectBytes));
    }
    const std::string name = status.name == nullptr ? "" : status.name;
    if (!name.ends_with('/')) entries_.push_back({name, index, status.size});
  }
}

std::string ZipReader::read(const Entry& entry) {
  const std::unique_ptr<zip_file_t, int (*)(zip_file_t*)> file(
      zip_fopen_index(archive_.get(), entry.index, 0), zip_fclose);
  if (!file) {
    throw InputRefused(fmt::format("it cannot be unpacked ({}); unpack the ZIP file yourself",
                                   zip_strerror(archive_.get())));
  }
  // The stated size is a limit, not a promise: memory grows only with what really comes.
  std::string bytes;
  std::array<char, 65536> piece{};
  zip_int64_t count = 0;
  while (bytes.size() <= entry.bytes &&
         (count = zip_fread(file.get(), piece.data(), piece.size())) > 0)
    bytes.append(piece.data(), count);
  if (count < 0 || bytes.size() != entry.bytes)
    throw InputRefused("it is corrupt, or not of the size that the ZIP file states");
  return bytes;
}

}  // namespace segsurf

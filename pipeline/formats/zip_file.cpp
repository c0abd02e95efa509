#include "pipeline/formats/zip_file.h"

#include <zip.h>

#include <memory>
#include <stdexcept>

namespace segsurf {
namespace {

void require(bool good) {
  if (!good) throw std::runtime_error("cannot pack the ZIP file");
}

}  // namespace

std::string zip_files(std::span<const NamedFile> files) {
  const std::unique_ptr<zip_source_t, void (*)(zip_source_t*)> memory(
      zip_source_buffer_create(nullptr, 0, 0, nullptr), zip_source_free);
  require(memory != nullptr);
  std::unique_ptr<zip_t, void (*)(zip_t*)> archive(
      zip_open_from_source(memory.get(), ZIP_TRUNCATE, nullptr), zip_discard);
  require(archive != nullptr);
  zip_source_keep(memory.get());
  for (const NamedFile& file : files) {
    const zip_int64_t index =
        zip_file_add(archive.get(), file.name.c_str(),
                     zip_source_buffer(archive.get(), file.bytes.data(), file.bytes.size(), 0), 0);
    require(index >= 0 && zip_set_file_compression(archive.get(), index, ZIP_CM_DEFLATE, 3) == 0);
  }
  require(zip_close(archive.get()) == 0);
  static_cast<void>(archive.release());
  zip_stat_t status{};
  require(zip_source_stat(memory.get(), &status) == 0 && zip_source_open(memory.get()) == 0);
  std::string bytes(status.size, '\0');
  require(zip_source_read(memory.get(), bytes.data(), bytes.size()) == std::ssize(bytes));
  return bytes;
}

}  // namespace segsurf

#pragma once

#include "pipeline/formats/model.h"

namespace segsurf {

std::string zip_files(std::span<const NamedFile> files);

}  // namespace segsurf

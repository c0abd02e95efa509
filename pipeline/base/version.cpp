#include "pipeline/base/version.h"

namespace segsurf {

std::string_view version() {
  return SEGSURF_VERSION;
}

}  // namespace segsurf

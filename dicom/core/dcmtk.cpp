#include "dicom/core/dcmtk.h"

#include <dcmtk/dcmdata/dcdict.h>
#include <dcmtk/dcmdata/dcobject.h>
#include <dcmtk/oflog/oflog.h>
#include <fmt/format.h>

#include <cstdlib>
#include <mutex>
#include <stdexcept>

namespace segsurf::dicom {

void initialise() {
  static std::once_flag once;
  std::call_once(once, [] {
    OFLog::configure(OFLogger::OFF_LOG_LEVEL);  // Its messages may quote attribute values.
    dcmEnableUnknownVRConversion.set(OFTrue);
    // By default DCMTK also loads its dictionary of private attributes, which nothing here reads.
    const bool own_path = std::getenv(DCM_DICT_ENVIRONMENT_VARIABLE) == nullptr;
    const std::string_view paths = DCM_DICT_DEFAULT_PATH;
    if (own_path)
      setenv(DCM_DICT_ENVIRONMENT_VARIABLE, std::string(paths.substr(0, paths.find(':'))).c_str(),
             1);
    const bool loaded = dcmDataDict.isDictionaryLoaded();
    if (own_path) unsetenv(DCM_DICT_ENVIRONMENT_VARIABLE);
    if (!loaded) throw std::runtime_error("cannot load DCMTK's dictionary; check DCMDICTPATH");
  });
}

void check(const OFCondition& condition, std::string_view doing) {
  if (condition.bad())
    throw std::runtime_error(fmt::format("cannot {}: {}", doing, condition.text()));
}

}  // namespace segsurf::dicom

#pragma once

#include <dcmtk/dcmdata/dcdatset.h>
#include <dcmtk/dcmdata/dcdeftag.h>
#include <dcmtk/dcmdata/dcsequen.h>

#include <string_view>

namespace segsurf::dicom {

/// Sets DCMTK's global options and loads its dictionary. Call it before any other function of this
/// library, and before starting threads. Further calls do nothing.
void initialise();

/// \throw std::runtime_error saying that it cannot do `doing`, if the condition is an error.
void check(const OFCondition& condition, std::string_view doing);

}  // namespace segsurf::dicom

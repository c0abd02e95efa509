#pragma once

#include <cstdint>
#include <string_view>

#include "dicom/core/dcmtk.h"
#include "pipeline/base/errors.h"
#include "pipeline/base/parallel.h"

/// Each target defines this. Any exception but InputRefused that leaves it is a finding.
void fuzz(std::string_view bytes);

// NOLINTNEXTLINE(misc-definitions-in-headers): one file of each program includes this.
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  segsurf::dicom::initialise();
  segsurf::with_threads(1, [&] {
    try {
      fuzz({reinterpret_cast<const char*>(data), size});
    } catch (const segsurf::InputRefused&) {
    }
  });
  return 0;
}

#include <gmock/gmock.h>

#include "dicom/core/dcmtk.h"

int main(int argc, char** argv) {
  testing::InitGoogleMock(&argc, argv);
  segsurf::dicom::initialise();
  return RUN_ALL_TESTS();
}

segsurf_library(segsurf_outputs EXCLUDE ^drawing/)
target_link_libraries(segsurf_outputs PUBLIC segsurf_dicom PRIVATE DCMTK::dcmsr)

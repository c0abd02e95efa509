segsurf_library(segsurf_dicom)
target_link_libraries(segsurf_dicom
  PUBLIC segsurf_pipeline DCMTK::dcmdata
  PRIVATE DCMTK::dcmnet DCMTK::dcmtls DCMTK::dcmdsig DCMTK::dcmjpeg OpenSSL::SSL ZLIB::ZLIB
    PkgConfig::OpenJPEG PkgConfig::CharLS)

# Provides segsurf::segsurf, and beneath it segsurf::pipeline and segsurf::dicom. The libraries are
# static, so their dependencies are found here too. ITK's package needs the C language enabled.
enable_language(C)
include("${CMAKE_CURRENT_LIST_DIR}/library_dependencies.cmake")
include("${CMAKE_CURRENT_LIST_DIR}/segsurfTargets.cmake")

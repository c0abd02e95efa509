segsurf_library(segsurf_server WHOLE_TREES)
segsurf_optimise_lightly(segsurf_server)
target_link_libraries(segsurf_server
  PUBLIC segsurf_config segsurf_conversion nlohmann_json::nlohmann_json Threads::Threads
  PRIVATE Boost::headers CURL::libcurl ICU::uc ICU::i18n PkgConfig::Crypt OpenSSL::SSL spdlog::spdlog SQLite::SQLite3 PkgConfig::Postgres
    PkgConfig::Systemd)

include(${PROJECT_SOURCE_DIR}/cmake/assets.cmake)
file(GLOB web_files CONFIGURE_DEPENDS web/pages/[a-z]*.*)
segsurf_embed(segsurf_server ${web_files} ${THREE_JS}/build/three.module.js
  ${THREE_JS}/examples/jsm/controls/OrbitControls.js)

# Each folder may include only from those before it.
set(layers pipeline dicom conversion outputs library config server/base server/conversion server/jobs
  server/store server/transports server/services server/web server/node cli)
list(JOIN layers "," layers)
add_custom_target(check_layers VERBATIM COMMAND ${CMAKE_COMMAND}
  -DROOT=${PROJECT_SOURCE_DIR} -DLAYERS=${layers} -P ${PROJECT_SOURCE_DIR}/cmake/check_layers.cmake)
add_dependencies(segsurf_server check_layers)

segsurf_library(segsurf_server)
target_link_libraries(segsurf_server
  PUBLIC segsurf_config nlohmann_json::nlohmann_json Threads::Threads
  PRIVATE Boost::headers OpenSSL::SSL spdlog::spdlog SQLite::SQLite3 PkgConfig::Postgres
    PkgConfig::Systemd)

include(${PROJECT_SOURCE_DIR}/cmake/assets.cmake)
file(GLOB web_files CONFIGURE_DEPENDS console/web/[a-z]*.*)
segsurf_embed(segsurf_server ${web_files} ${THREE_JS}/build/three.module.js
  ${THREE_JS}/examples/jsm/controls/OrbitControls.js)

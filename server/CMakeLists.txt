segsurf_library(segsurf_server)
target_link_libraries(segsurf_server
  PUBLIC segsurf_config nlohmann_json::nlohmann_json Threads::Threads
  PRIVATE Boost::headers spdlog::spdlog SQLite::SQLite3 PkgConfig::Postgres PkgConfig::Systemd)

# Adds a source to a target that defines console_assets() of server/web/api/assets.h, with the given
# files under their names. The assembler reads them, which is far quicker than compiling arrays.
function(segsurf_embed target)
  set(blocks "")
  set(entries "")
  foreach(file IN LISTS ARGN)
    cmake_path(GET file FILENAME name)
    string(MAKE_C_IDENTIFIER "asset_${name}" symbol)
    string(APPEND blocks
      "asm(R\"(.pushsection .rodata\n${symbol}:\n.incbin \"${file}\"\n${symbol}_end:\n.popsection)\");\n"
      "extern \"C\" const char ${symbol}[], ${symbol}_end[];\n")
    string(APPEND entries "      {\"${name}\", {${symbol}, ${symbol}_end}},\n")
  endforeach()
  set(source ${CMAKE_CURRENT_BINARY_DIR}/assets.cpp)
  file(CONFIGURE OUTPUT ${source} @ONLY CONTENT [[
#include "server/web/api/assets.h"

@blocks@
std::span<const segsurf::server::Asset> segsurf::server::console_assets() {
  static const Asset assets[]{
@entries@  };
  return assets;
}
]])
  target_sources(${target} PRIVATE ${source})
  set_source_files_properties(${source} PROPERTIES OBJECT_DEPENDS "${ARGN}")
endfunction()

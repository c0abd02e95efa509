// Meshes for the console's pages: arrays as they lie in memory, in base64.
#pragma once

#include "pipeline/mesh/mesh.h"
#include "server/base/base64.h"
#include "server/base/json_values.h"

namespace segsurf::server {

template <class Value>
std::string packed(const std::vector<Value>& values) {
  return encode_base64(
      {reinterpret_cast<const char*>(values.data()), values.size() * sizeof(Value)});
}

Json mesh_json(const Mesh& mesh);

/// Only the points and triangles of `after` that `before` does not have at the same index, with
/// those indices. It is small if a pull led from one to the other.
Json patch_json(const Mesh& before, const Mesh& after);

}  // namespace segsurf::server

#include "dicom/output/result_identity.h"

#include "dicom/core/encode.h"

namespace segsurf::dicom {

void add_surface(Sha256& digest, const CertifiedSurface& surface) {
  const Mesh& mesh = surface.mesh();
  digest.add_values<Vec3f>(mesh.points_lps).add_values<Triangle>(mesh.triangles);
}

void add_order(Sha256& digest, const Order& order) {
  DcmItem written;
  write_order(order, written);
  // Text beyond ASCII, even in a field that is not written, changes the result's character set.
  digest.add_field(encode(written, EXS_LittleEndianImplicit))
      .add_field(order.is_ascii() ? "" : "UTF-8");
}

}  // namespace segsurf::dicom

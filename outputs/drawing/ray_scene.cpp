#include "outputs/drawing/ray_scene.h"

#if __has_include(<embree4/rtcore.h>)
#include <embree4/rtcore.h>
#else
#include <embree3/rtcore.h>
#endif

#include <memory>
#include <numbers>
#include <stdexcept>

namespace segsurf::drawing {
namespace {

// A number of threads would limit oneTBB in the whole process. Only ThreadSanitizer needs one, as
// it cannot follow those threads.
#if defined(SEGSURF_THREAD_SANITIZER)
constexpr const char* kDeviceSettings = "threads=1";
#else
constexpr const char* kDeviceSettings = "";
#endif

template <class Item>
void fill_buffer(RTCGeometry geometry, RTCBufferType type, RTCFormat format,
                 const std::vector<Item>& items) {
  void* const buffer =
      rtcSetNewGeometryBuffer(geometry, type, 0, format, sizeof(Item), items.size());
  if (buffer == nullptr) throw std::bad_alloc();
  std::uninitialized_copy(items.begin(), items.end(), static_cast<Item*>(buffer));
}

}  // namespace

RayScene::RayScene(std::span<const Mesh* const> meshes) {
  RTCDevice device = rtcNewDevice(kDeviceSettings);
  if (device == nullptr) throw std::runtime_error("Embree does not run on this processor");
  device_.reset(device, rtcReleaseDevice);
  scene_.reset(rtcNewScene(device), rtcReleaseScene);
  // So that no ray slips between two triangles.
  rtcSetSceneFlags(scene_.get(), RTC_SCENE_FLAG_ROBUST);
  for (unsigned i = 0; i < meshes.size(); ++i) {
    if (meshes[i] == nullptr) continue;
    const std::shared_ptr<RTCGeometryTy> geometry(
        rtcNewGeometry(device, RTC_GEOMETRY_TYPE_TRIANGLE), rtcReleaseGeometry);
    fill_buffer(geometry.get(), RTC_BUFFER_TYPE_VERTEX, RTC_FORMAT_FLOAT3, meshes[i]->points_lps);
    fill_buffer(geometry.get(), RTC_BUFFER_TYPE_INDEX, RTC_FORMAT_UINT3, meshes[i]->triangles);
    rtcCommitGeometry(geometry.get());
    rtcAttachGeometryByID(scene_.get(), geometry.get(), i);
    is_empty_ = false;
  }
  rtcCommitScene(scene_.get());
  if (rtcGetDeviceError(device) != RTC_ERROR_NONE)
    throw std::runtime_error("Embree could not take the surfaces");
}

std::optional<Hit> RayScene::first_hit(const Ray& ray) const {
  if (is_empty_) return {};
  RTCRayHit query{.ray = {.org_x = ray.origin.x(),
                          .org_y = ray.origin.y(),
                          .org_z = ray.origin.z(),
                          .tnear = ray.from,
                          .dir_x = ray.direction.x(),
                          .dir_y = ray.direction.y(),
                          .dir_z = ray.direction.z(),
                          .tfar = ray.to,
                          .mask = ~0U},
                  .hit = {.geomID = RTC_INVALID_GEOMETRY_ID}};
#if RTC_VERSION_MAJOR >= 4
  rtcIntersect1(scene_.get(), &query);
#else
  RTCIntersectContext context;
  rtcInitIntersectContext(&context);
  rtcIntersect1(scene_.get(), &context, &query);
#endif
  const RTCHit& hit = query.hit;
  if (hit.geomID == RTC_INVALID_GEOMETRY_ID) return {};
  return Hit{hit.geomID, hit.primID, Vec3f(1 - hit.u - hit.v, hit.u, hit.v), query.ray.tfar,
             Vec3f(hit.Ng_x, hit.Ng_y, hit.Ng_z).dot(ray.direction) > 0};
}

Vec3f spread_direction(int i, int count) {
  constexpr double kGoldenAngle = 2 * std::numbers::pi / (std::numbers::phi * std::numbers::phi);
  const double z = 1 - (2 * i + 1.0) / count;
  const double radius = std::sqrt(1 - z * z);
  return Vec3(radius * std::cos(i * kGoldenAngle), radius * std::sin(i * kGoldenAngle), z)
      .cast<float>();
}

}  // namespace segsurf::drawing

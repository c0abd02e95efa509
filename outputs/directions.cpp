#include "outputs/directions.h"

#include <fmt/format.h>

#include <numbers>

#include "dicom/core/attributes.h"

namespace segsurf::outputs {

Directions::Directions(DcmItem& result)
    : is_quadruped_(dicom::raw_text(result, DCM_AnatomicalOrientationType) == "QUADRUPED") {}

std::string Directions::letters(const Vec3& direction) const {
  // For -x, +x, -y and so on (PS3.3 C.7.6.1.1.1).
  constexpr std::array kBiped{"R", "L", "A", "P", "F", "H"};
  constexpr std::array kQuadruped{"RT", "LE", "V", "D", "CD", "CR"};
  constexpr double kLeastShare = 0.2;
  std::string text;
  for (Vec3 rest = direction.normalized(); rest.cwiseAbs().maxCoeff() > kLeastShare;) {
    int axis = 0;
    rest.cwiseAbs().maxCoeff(&axis);
    text += (is_quadruped_ ? kQuadruped : kBiped).at(2 * axis + (rest[axis] > 0 ? 1 : 0));
    rest[axis] = 0;
  }
  return text;
}

drawing::Compass Directions::compass(const Vec3& right, const Vec3& up) const {
  return {letters(-right), letters(right), letters(up), letters(-up)};
}

std::vector<drawing::View> Directions::six_views() const {
  const Vec3 left = Vec3::UnitX();
  const Vec3 back = Vec3::UnitY();
  const Vec3 head = Vec3::UnitZ();
  const auto view = [this](const char* biped, const char* quadruped, const Vec3& right,
                           const Vec3& up) {
    return drawing::View{is_quadruped_ ? quadruped : biped, right, up, compass(right, up)};
  };
  return {view("Front", "Ventral", left, head),   view("Back", "Dorsal", -left, head),
          view("Left", "Left", back, head),       view("Right", "Right", -back, head),
          view("Above", "Cranial", -left, -back), view("Below", "Caudal", left, -back)};
}

std::vector<drawing::View> Directions::turn() const {
  constexpr int kStepDegrees = 15;
  std::vector<drawing::View> views;
  for (int degrees = 0; degrees < 360; degrees += kStepDegrees) {
    const double angle = degrees * std::numbers::pi / 180;
    const Vec3 right(std::cos(angle), std::sin(angle), 0);
    views.push_back({fmt::format("Turn {}°", degrees), right, Vec3::UnitZ(),
                     compass(right, Vec3::UnitZ()), true});
  }
  return views;
}

}  // namespace segsurf::outputs

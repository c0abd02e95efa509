#include "outputs/report_tree.h"

#include <dcmtk/dcmsr/dsrdoctr.h>
#include <fmt/format.h>

namespace segsurf::outputs {
namespace {

/// DCMTK's checks of values know no character set but ASCII.
constexpr bool kCheckText = false;

DSRCodedEntryValue to_entry(const Code& code) {
  return {code.value, code.scheme, code.meaning, DSRTypes::CVT_auto, kCheckText};
}

void require(const OFCondition& result) {
  dicom::check(result, "build the report");
}

}  // namespace

ReportTree::ReportTree(bool is_3d, const Code& title)
    : tree_(std::make_unique<DSRDocumentTree>(is_3d ? DSRTypes::DT_Comprehensive3DSR
                                                    : DSRTypes::DT_EnhancedSR)) {
  tree_->addContentItem(DSRTypes::RT_isRoot, DSRTypes::VT_Container);
  require(tree_->getCurrentContentItem().setConceptName(to_entry(title)));
  require(tree_->getCurrentContentItem().setTemplateIdentification("1500", "DCMR"));
}

ReportTree::~ReportTree() = default;

void ReportTree::under_last(const std::function<void()>& add_children) {
  goes_below_ = true;
  add_children();
  if (!std::exchange(goes_below_, false)) tree_->goUp();
}

void ReportTree::add(Relation relation, int value_type, const Code& name) {
  constexpr std::array kRelations{DSRTypes::RT_contains, DSRTypes::RT_hasConceptMod,
                                  DSRTypes::RT_hasObsContext, DSRTypes::RT_inferredFrom};
  const auto mode =
      std::exchange(goes_below_, false) ? DSRTypes::AM_belowCurrent : DSRTypes::AM_afterCurrent;
  if (tree_->addContentItem(kRelations.at(static_cast<std::size_t>(relation)),
                            static_cast<DSRTypes::E_ValueType>(value_type), mode) == 0)
    throw std::runtime_error(fmt::format("the report has no place for {}", name.meaning));
  require(tree_->getCurrentContentItem().setConceptName(to_entry(name)));
}

void ReportTree::add_container(const Code& name, const std::string& template_number) {
  add(Relation::contains, DSRTypes::VT_Container, name);
  if (!template_number.empty())
    require(tree_->getCurrentContentItem().setTemplateIdentification(template_number, "DCMR"));
}

void ReportTree::add_code(Relation relation, const Code& name, const Code& value) {
  add(relation, DSRTypes::VT_Code, name);
  require(tree_->getCurrentContentItem().setCodeValue(to_entry(value), kCheckText));
}

void ReportTree::add_text(Relation relation, const Code& name, const std::string& text) {
  add(relation, DSRTypes::VT_Text, name);
  require(tree_->getCurrentContentItem().setStringValue(text, kCheckText));
}

void ReportTree::add_uid(Relation relation, const Code& name, const std::string& uid) {
  add(relation, DSRTypes::VT_UIDRef, name);
  require(tree_->getCurrentContentItem().setStringValue(uid, kCheckText));
}

void ReportTree::add_number(const Code& name, double value, const Code& unit) {
  add(Relation::contains, DSRTypes::VT_Num, name);
  require(tree_->getCurrentContentItem().setNumericValue(
      {fmt::format("{:.2f}", value), to_entry(unit)}));
}

void ReportTree::add_segment(const Code& name, const dicom::InstanceReference& instance,
                             int number) {
  add(Relation::contains, DSRTypes::VT_Image, name);
  DSRImageReferenceValue reference(instance.sop_class, instance.sop_instance, kCheckText);
  reference.getSegmentList().addItem(static_cast<Uint16>(number));
  require(tree_->getCurrentContentItem().setImageReference(reference, kCheckText));
}

void ReportTree::add_path(const Code& name, const Span& span,
                          const std::string& frame_of_reference) {
  add(Relation::inferred_from, DSRTypes::VT_SCoord3D, name);
  DSRSpatialCoordinates3DValue path(DSRTypes::GT3_Polyline);
  require(path.setFrameOfReferenceUID(frame_of_reference, kCheckText));
  for (const Vec3& end : {span.from, span.to}) {
    const Vec3f point = end.cast<float>();
    path.getGraphicDataList().addItem(point.x(), point.y(), point.z());
  }
  require(tree_->getCurrentContentItem().setSpatialCoordinates3D(path, kCheckText));
}

void ReportTree::write(DcmItem& dataset) {
  require(tree_->write(dataset));
}

}  // namespace segsurf::outputs

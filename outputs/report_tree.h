#pragma once

#include <functional>

#include "dicom/input/source.h"
#include "pipeline/mesh/closest.h"

class DSRDocumentTree;

namespace segsurf::outputs {

/// The content of a report of TID 1500, built in reading order. DCMTK refuses any relationship that
/// the class does not allow. \throw std::runtime_error from any member.
class ReportTree {
 public:
  enum class Relation { contains, modifier, context, inferred_from };

  /// It starts with its root, as a Comprehensive 3D SR or else an Enhanced SR.
  ReportTree(bool is_3d, const Code& title);
  ~ReportTree();

  /// What `add_children` adds goes under the item that was added last.
  void under_last(const std::function<void()>& add_children);

  void add_container(const Code& name, const std::string& template_number = {});
  void add_code(Relation relation, const Code& name, const Code& value);
  void add_text(Relation relation, const Code& name, const std::string& text);
  void add_uid(Relation relation, const Code& name, const std::string& uid);
  void add_number(const Code& name, double value, const Code& unit);
  void add_segment(const Code& name, const dicom::InstanceReference& instance, int number);
  /// What a number is inferred from.
  void add_path(const Code& name, const Span& span, const std::string& frame_of_reference);

  void write(DcmItem& dataset);

 private:
  void add(Relation relation, int value_type, const Code& name);

  std::unique_ptr<DSRDocumentTree> tree_;
  /// Whether the next item is the first under the current one.
  bool goes_below_ = false;
};

}  // namespace segsurf::outputs

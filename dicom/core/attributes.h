#pragma once

#include <initializer_list>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "dicom/core/dcmtk.h"
#include "pipeline/volume/segmentation.h"

// Reading and writing the attributes of one item. DCMTK moves a cursor even when it reads, so
// threads may not share an item.

namespace segsurf::dicom {

/// As in "ImagePositionPatient (0020,0032)".
std::string name_of(const DcmTagKey& tag);

/// The attribute with a keyword such as "SeriesDescription", or a tag such as "0008,103E".
std::optional<DcmTagKey> find_tag(const std::string& keyword);
std::vector<std::string> all_keywords();

/// Null if absent.
DcmElement* find(DcmItem& item, const DcmTagKey& tag);
std::vector<DcmItem*> items(DcmItem& item, const DcmTagKey& sequence);
/// Null if the sequence is absent or empty.
DcmItem* first_item(DcmItem& item, const DcmTagKey& sequence);

/// All values as they are stored, without padding; empty if absent.
std::string raw_text(DcmItem& item, const DcmTagKey& tag);
/// Empty if absent.
/// \throw InputRefused if a value is no finite number.
std::vector<double> numbers(DcmItem& item, const DcmTagKey& tag);
/// \throw InputRefused unless there are exactly `count`.
std::vector<double> numbers(DcmItem& item, const DcmTagKey& tag, std::size_t count);
/// \throw InputRefused if it is present, but no whole number in the range.
std::optional<std::int64_t> integer(DcmItem& item, const DcmTagKey& tag, std::int64_t low,
                                    std::int64_t high);
/// \throw InputRefused also if it is absent.
int required_integer(DcmItem& item, const DcmTagKey& tag, int low, int high);

/// An empty value makes an empty attribute.
void put(DcmItem& item, const DcmTagKey& tag, std::string_view value);
void put_integer(DcmItem& item, const DcmTagKey& tag, std::int64_t value);
void put_floats(DcmItem& item, const DcmTagKey& tag, std::span<const float> values);
/// Appends an item to a sequence, which is made if need be.
DcmItem& add_item(DcmItem& item, const DcmTagKey& sequence);
void add_code(DcmItem& item, const DcmTagKey& sequence, const Code& code);

/// Copies those that are present, byte for byte.
void copy(DcmItem& from, DcmItem& to, std::initializer_list<DcmTagKey> tags);
/// Copies, and makes those that are absent empty.
void copy_or_empty(DcmItem& from, DcmItem& to, std::initializer_list<DcmTagKey> tags);

/// UTF-8 text made fit for a single value of at most `bytes`: no backslash, no control characters.
std::string fit_text(std::string_view text, std::size_t bytes = 64);

}  // namespace segsurf::dicom

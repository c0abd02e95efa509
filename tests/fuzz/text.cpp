// The first byte chooses: the configuration, a label table, 3D Slicer's fields, or a character
// set.

#include "pipeline/base/text.h"

#include <dcmtk/dcmdata/dctk.h>

#include "config/load.h"
#include "dicom/core/attributes.h"
#include "dicom/core/charset.h"
#include "pipeline/formats/anatomy.h"
#include "pipeline/formats/label_table.h"
#include "pipeline/formats/label_volume.h"
#include "tests/fuzz/target.h"

void fuzz(std::string_view bytes) {
  using namespace segsurf;
  const std::string_view rest = bytes.substr(bytes.empty() ? 0 : 1);
  const auto lines = split(rest, '\n');
  if (bytes.starts_with('c')) {
    try {
      config::parse(std::string(rest), "fuzz.yaml");
    } catch (const config::ConfigError&) {
    }
  } else if (bytes.starts_with('l')) {
    for (const auto& [value, terms] : parse_label_table(rest).terms) recognise_anatomy(terms.label);
  } else if (bytes.starts_with('s')) {
    VolumeFile file{.grid = make_regular_grid({2, 2, 1}, {1, 1, 1}, {0, 0, 0}),
                    .layers = 2,
                    .values = Buffer<char>(8)};
    std::copy_n(rest.begin(), std::min<std::size_t>(8, rest.size()), file.values.data());
    for (std::size_t i = 2; i < lines.size(); i += 2) file.fields.emplace(lines[i - 1], lines[i]);
    split_labels(file);
  } else {
    DcmDataset dataset;
    dicom::put(dataset, DCM_SpecificCharacterSet, lines.front());
    if (!is_utf8(dicom::Charset(dataset).to_utf8(lines.back())))
      throw std::logic_error("not UTF-8");
  }
}

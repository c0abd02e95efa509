#include "cli/outputs.h"

#include <fmt/format.h>

#include <regex>
#include <set>

#include "cli/engineering_outputs.h"
#include "cli/inputs.h"
#include "dicom/core/encode.h"
#include "dicom/input/image_folder.h"
#include "pipeline/base/errors.h"
#include "pipeline/base/text.h"
#include "server/conversion/distances.h"

namespace segsurf::cli {

namespace fs = std::filesystem;
using config::ConfigError;

namespace {

ConfigError unknown_form(std::string_view name) {
  std::string extensions;
  std::vector<std::string_view> dicom_names;
  for (const outputs::Format& format : outputs::all_formats()) {
    if (format.is_dicom()) dicom_names.push_back(format.name);
    if (!format.is_dicom()) extensions += fmt::format(".{}, ", format.name);
  }
  return ConfigError(fmt::format(
      "the output's format is {}; expected .dcm, {}.step, .vtu, .msh or .inp. For .dcm, --format "
      "can be {}",
      name.empty() ? "missing" : in_quotes(name), extensions, fmt::join(dicom_names, ", ")));
}

/// An output of several files may have fewer than an earlier one of its name, and of another
/// patient.
void note_leftovers(const fs::path& output, std::span<const NamedFile> written,
                    outputs::Dossier& dossier) {
  static const std::regex suffix(R"((slice_\d+|\d{2,}(_.*)?))");
  const std::string start = output.stem().string() + "_";
  std::set<std::string> leftovers;
  for (const auto& entry :
       fs::directory_iterator(output.has_parent_path() ? output.parent_path() : ".")) {
    const fs::path name = entry.path().filename();
    const std::string stem = name.stem();
    if (name.extension() == output.extension() && stem.starts_with(start) &&
        std::regex_match(stem.substr(start.size()), suffix) &&
        std::ranges::count(written, name.string(), &NamedFile::name) == 0)
      leftovers.insert(name);
  }
  if (leftovers.empty()) return;
  dossier.note(
      fmt::format("not of this result, though named like its files: {}{}", *leftovers.begin(),
                  leftovers.size() > 1 ? fmt::format(" and {} more", leftovers.size() - 1) : ""));
}

}  // namespace

OutputForm choose_form(std::string_view name, const ConvertArguments& arguments) {
  const std::string lower = to_lower_ascii(name);
  OutputForm form{outputs::find_format(lower == "dcm" ? "surface" : lower), lower,
                  arguments.per_segment, arguments.solid};
  if (form.format == nullptr && profile_for(lower).empty()) throw unknown_form(name);
  const auto is_one_of = [&lower](std::initializer_list<std::string_view> names) {
    return std::ranges::count(names, lower) > 0;
  };
  if (form.format != nullptr && form.format->is_dicom()) form.extension = "dcm";
  if (form.per_segment && (form.format == nullptr || form.format->kind != outputs::Kind::mesh_file))
    throw ConfigError("--per-segment is for mesh files, not ." + form.extension);
  if (form.solid && (form.per_segment || form.format == nullptr || !form.format->can_be_solid()))
    throw ConfigError("--solid is for one mesh file, or an encapsulated model");
  if (!arguments.distances.empty() && !is_one_of({"report", "pdf", "encapsulated_pdf"}))
    throw ConfigError("--between is for .pdf, and the formats report and encapsulated_pdf");
  if (!arguments.images.empty() && !is_one_of({"png", "pictures", "seg", "rtstruct"}))
    throw ConfigError("--images is for .png, and the formats pictures, seg and rtstruct");
  return form;
}

outputs::Background background_for(const fs::path& input, const ConvertArguments& arguments) {
  outputs::Background background;
  if (dicom::is_input_class(sop_class_of(input).value_or(""))) background.input_file = input;
  std::vector<std::array<std::string, 2>> patterns;
  patterns.reserve(arguments.distances.size());
  for (const auto& [from, to] : arguments.distances) patterns.push_back({from, to});
  background.choose_pairs = server::pairs_that_fit(std::move(patterns));
  if (arguments.images.empty()) return background;
  background.needs_images = true;
  background.fetch_images = [&arguments](const outputs::Citations& citations) {
    const dicom::ImageFolder folder(arguments.images);
    return dicom::read_images(
        folder.slices(arguments.series.empty() ? citations.series.series_uid : arguments.series)
            .files);
  };
  return background;
}

std::string write_output(outputs::Dossier& dossier, const OutputForm& form, const fs::path& output,
                         const OutputGuard& guard) {
  if (form.is_surface()) {
    guard.write(output, dicom::encode_file(dossier.result()));
    return output.string();
  }
  const std::string name = output.filename();
  outputs::Product product = form.format->make(
      dossier, {.file_name = name, .per_segment = form.per_segment, .solid = form.solid});
  for (const auto& instance : product.instances) {
    const std::size_t number = product.files.size() + 1;
    product.files.push_back(
        {number == 1 ? name : outputs::name_with_suffix(name, fmt::format("{:02}", number)),
         dicom::encode_file(*instance)});
  }
  const fs::path folder = output.parent_path();
  for (const NamedFile& file : product.files) guard.check(folder / file.name);
  for (const NamedFile& file : product.files) guard.write(folder / file.name, file.bytes);
  std::string others = folder / outputs::name_with_suffix(name, "*");
  const bool has_others = product.files.size() > 1 && form.format->kind != outputs::Kind::mesh_file;
  if (form.per_segment || has_others || form.format->kind == outputs::Kind::model)
    note_leftovers(output, product.files, dossier);
  if (form.per_segment) return others;
  return has_others ? fmt::format("{} and {}", output.string(), others) : output.string();
}

}  // namespace segsurf::cli

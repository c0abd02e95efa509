#include "cli/batch_plan.h"

#include <fmt/format.h>

#include <map>
#include <set>

#include "cli/inputs.h"
#include "cli/table.h"
#include "dicom/core/uids.h"
#include "pipeline/base/errors.h"
#include "pipeline/base/folders.h"
#include "pipeline/base/text.h"
#include "pipeline/formats/file_kind.h"
#include "pipeline/formats/mesh_file.h"
#include "pipeline/formats/model.h"
#include "pipeline/formats/volume_file.h"

namespace segsurf::cli {
namespace {

namespace fs = std::filesystem;

bool is_within(const fs::path& path, const fs::path& folder) {
  const fs::path relative =
      fs::weakly_canonical(path).lexically_relative(fs::weakly_canonical(folder));
  return !relative.empty() && *relative.begin() != "..";
}

/// Empty if the file is to be tried.
std::string reason_to_skip(const fs::path& file, const ConvertArguments& arguments,
                           bool takes_surfaces) {
  if (is_within(arguments.output, arguments.input) && is_within(file, arguments.output))
    return "in the output folder";
  if (holds_voxels_of_another(file)) return "the voxels of a header";
  std::error_code no_labels;
  if (plain_extension(file) == ".json" || fs::equivalent(file, arguments.labels, no_labels))
    return "a label table or other description";
  if (!file.lexically_relative(arguments.input).has_parent_path()) return {};
  try {
    if (is_volume_file(file)) return {};
    const std::optional<std::string> sop_class = sop_class_of(file);
    if (sop_class && dicom::is_input_class(*sop_class)) return {};
    const bool has_surfaces = is_mesh_file(file) || sop_class == dicom::sop::kSurfaceSegmentation;
    return has_surfaces && takes_surfaces ? "" : "no segmentation";
  } catch (const std::runtime_error&) {
    return {};  // The try will tell what is wrong with it.
  }
}

void check_batch_output(const ConvertArguments& arguments) {
  const std::string extension = to_lower_ascii(arguments.output.extension().string());
  if (!fs::is_directory(arguments.output) && !extension.empty() &&
      (extension == ".dcm" || outputs::find_format(extension.substr(1)) != nullptr)) {
    throw config::ConfigError(
        "a folder of images needs --threshold LOW:HIGH, and a folder of one scan's masks "
        "--combine; "
        "a batch needs a folder for -o");
  }
  if (fs::exists(arguments.output) && fs::equivalent(arguments.input, arguments.output))
    throw config::ConfigError("the output folder is the input folder; choose another");
}

}  // namespace

BatchPlan plan_batch(const ConvertArguments& arguments, const std::string& extension,
                     bool takes_surfaces) {
  check_batch_output(arguments);
  const FolderTree tree = list_tree(arguments.input);
  BatchPlan plan;
  for (const fs::path& path : tree.passed_over)
    plan.skips.push_back({path, "hidden, no regular file, or a link that leads back"});
  std::set<fs::path> taken;
  for (const fs::path& file : tree.files) {
    if (std::string reason = reason_to_skip(file, arguments, takes_surfaces); !reason.empty()) {
      plan.skips.push_back({file, std::move(reason)});
      continue;
    }
    const fs::path folder =
        arguments.output / file.lexically_relative(arguments.input).parent_path();
    fs::path output = folder / (plain_stem(file) + "." + extension);
    for (int copy = 2; !taken.insert(output).second; ++copy)
      output = folder / fmt::format("{}_{}.{}", plain_stem(file), copy, extension);
    plan.tasks.push_back({file, output});
  }
  if (!plan.tasks.empty()) return plan;
  warn_of_skips(plan);
  throw InputRefused(
      plan.skips.empty()
          ? "the folder holds no files"
          : "the folder holds no segmentations; for images, give --threshold LOW:HIGH");
}

void warn_of_skips(const BatchPlan& plan) {
  std::map<std::pair<fs::path, std::string>, std::vector<fs::path>> groups;
  for (const auto& [input, reason] : plan.skips)
    groups[{input.parent_path(), reason}].push_back(input);
  for (const auto& [key, inputs] : groups) {
    const std::string what =
        inputs.size() == 1
            ? inputs.front().string()
            : fmt::format("{} in {}", counted(std::ssize(inputs), "file"), key.first.string());
    fmt::print(stderr, "warning: skipped {}: {}\n", printable(what), key.second);
  }
}

}  // namespace segsurf::cli

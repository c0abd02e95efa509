#include "server/services/meshing/tasks.h"

#include "config/profiles.h"
#include "conversion/any_input.h"
#include "conversion/convert.h"
#include "dicom/core/attributes.h"
#include "dicom/core/encode.h"
#include "dicom/output/common_modules.h"
#include "server/conversion/correcting/carrying.h"
#include "server/conversion/job_input.h"
#include "server/conversion/report_json.h"
#include "server/conversion/taking_over.h"
#include "server/services/routing/versions.h"
#include "server/store/records.h"
#include "server/transports/parcel.h"

namespace segsurf::server::tasks {
namespace {

std::filesystem::path path_in(const Message& request, const char* key) {
  return request.at(key).get<std::string>();
}

Message to_message(const Fingerprints& fingerprints) {
  return {{"frame", fingerprints.frame}, {"fingerprints", fingerprints.segments}};
}

/// A result that was made before gets its old times, and so its old bytes.
Message write_result(Channel& node, DcmDataset& result, const Message& request) {
  const std::string uid = dicom::raw_text(result, DCM_SOPInstanceUID);
  const Message earlier = node.ask({{"ask", "made_at"}, {"uid", uid}});
  if (earlier.is_string()) dicom::write_times(result, earlier.get<std::string>());
  write_file(path_in(request, "output"), dicom::encode_file(result));
  return {{"uid", uid}, {"made_at", dicom::read_times(result)}};
}

}  // namespace

Message mesh(Channel& node, const Message& request) {
  const Plan plan = decode_plan(request.at("plan"));
  const conversion::ConversionOptions options{.profile = config::parse_profile(plan.profile),
                                              .series_description = plan.series_description,
                                              .order = plan.order,
                                              .threads = request.at("threads"),
                                              .reserve_memory = [&node](std::uint64_t bytes) {
                                                node.ask({{"ask", "memory"}, {"bytes", bytes}});
                                              }};
  Message done;
  const auto read = [&] {
    dicom::Source source =
        conversion::read_dicom(path_in(request, "input"), options.profile, plan.segments);
    done = to_message(server::take_fingerprints(source));
    // Two nodes that both send SEGs to a PACS that forwards them would keep each other busy for
    // ever.
    if (dicom::is_by_segsurf(*source.header) &&
        dicom::has_contribution(*source.header, dicom::kMadeSegmentationOfSurfaces))
      done["review_cause"] = "its input has been through segsurf twice already";
    if (dicom::has_contribution(*source.header, dicom::kMarkedNotForUse))
      done["review_cause"] = "its input was made of a result that was not for use";
    return source;
  };
  const conversion::Report report = conversion::convert(read, options, [&](DcmDataset& surfaces) {
    done.update(write_result(node, surfaces, request));
  });
  done.update({{"report", to_json(report)},
               {"seconds", report.seconds},
               {"segments", report.segments.size()},
               {"triangles", report.triangles()},
               {"warnings", report.warnings.size()}});
  return done;
}

Message take_over(Channel& node, const Message& request) {
  constexpr std::uint64_t kBytesPerFileByte = 10;
  const std::filesystem::path input = path_in(request, "input");
  node.ask({{"ask", "memory"}, {"bytes", kBytesPerFileByte * file_size(input)}});
  const auto result = read_result(input);
  const std::string report = check_and_report(*result);
  write_file(path_in(request, "output"), dicom::encode_file(*result));
  return {{"uid", dicom::raw_text(*result, DCM_SOPInstanceUID)},
          {"made_at", dicom::read_times(*result)},
          {"report", report},
          {"review_cause", "no job of this queue has made its surfaces"}};
}

Message carry_over(Channel& node, const Message& request) {
  const std::string report = request.at("report");
  const Segmentation masks = read_job_input(path_in(request, "input"), report).segmentation;
  if (digest_voxels(masks) !=
      digest_voxels(read_job_input(path_in(request, "earlier_input"), report).segmentation))
    throw MeshingFailed("the voxels differ");
  const Revision carried = server::carry_over(
      {read_result(path_in(request, "correction")), request.at("correction_report")},
      request.at("correction_job"), {read_result(path_in(request, "result")), report}, masks);
  Message done = write_result(node, *carried.surfaces, request);
  done["report"] = carried.report;
  return done;
}

Message take_fingerprints(Channel& /*node*/, const Message& request) {
  const Plan plan = decode_plan(request.at("plan"));
  return to_message(server::take_fingerprints(conversion::read_dicom(
      path_in(request, "input"), config::parse_profile(plan.profile), plan.segments)));
}

Message compare(Channel& /*node*/, const Message& request) {
  const Difference difference =
      compare_files(path_in(request, "earlier"), path_in(request, "later"));
  return {{"changes", difference.changes},
          {"earlier", difference.earlier_content},
          {"later", difference.later_content}};
}

}  // namespace segsurf::server::tasks

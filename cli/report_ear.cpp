#include "cli/report_ear.h"

#include "cli/failure.h"
#include "dicom/core/uids.h"
#include "server/services/intake/access.h"
#include "server/transports/dimse.h"

namespace segsurf::cli {

ReportEar::ReportEar(const config::Config& config, std::string transaction)
    : config_(config),
      transaction_(std::move(transaction)),
      listener_({config.node.bind, config.node.port},
                [this](Descriptor socket, const std::string& address) {
                  serve(std::move(socket), address);
                }) {}

void ReportEar::serve(Descriptor socket, const std::string& address) {
  try {
    dicom::AssociationRequest request(std::move(socket),
                                      {.tls = config_.node.tls, .stop = stop_.get_token()});
    const server::Origin origin{request.calling_title(), request.called_title(), address};
    if (server::access_for(config_, origin) == server::Access::none ||
        !server::answers_to(config_, origin.called_ae)) {
      request.reject(dicom::Rejection::calling_title);
      throw std::runtime_error("the node would reject " + origin.calling_ae + " at " + address +
                               ", calling " + origin.called_ae);
    }
    dicom::Association association = request.accept(
        [](std::string_view sop_class) { return sop_class == dicom::sop::kCommitment; });
    while (const auto message = association.receive()) {
      bool is_ours = false;
      server::answer_report(association, *message, [&](const dicom::CommitmentReport& report) {
        is_ours = report.transaction == transaction_;
        return is_ours;
      });
      if (is_ours) has_heard_ = true;
    }
  } catch (const std::exception& error) {
    if (!stop_.stop_requested()) report_failure(error);
  }
}

}  // namespace segsurf::cli

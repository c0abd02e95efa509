#include "server/services/intake/receiver.h"

#include <dcmtk/dcmdata/dcuid.h>
#include <fmt/format.h>

#include "dicom/core/attributes.h"
#include "dicom/core/uids.h"
#include "dicom/input/source.h"
#include "server/services/delivery/courier.h"
#include "server/services/intake/intake.h"
#include "server/transports/dimse.h"

namespace segsurf::server {
namespace {

/// Any other object that a study can hold. A class outside DICOM's root is a maker's own.
bool is_other_storage_class(std::string_view sop_class) {
  return !is_job_class(sop_class) &&
         (sop_class.starts_with("1.2.840.10008.5.1.4.1.1.") ||
          !sop_class.starts_with("1.2.840.10008.") ||
          dcmIsaStorageSOPClassUID(std::string(sop_class).c_str(), ESSC_All));
}

}  // namespace

void Receiver::serve(Descriptor socket, const std::string& address) {
  Visit visit{{.address = address}};
  const Origin& origin = visit.origin;
  try {
    negotiate(std::move(socket), visit);
  } catch (const std::exception& error) {
    if (stop_.stop_requested()) return;
    services_.metrics().count_association("broken");
    log(Level::warning,
        fmt::format("the connection from {} ended: {}",
                    origin.calling_ae.empty() ? address : origin.calling_ae + " at " + address,
                    error.what()));
  }
  if (visit.discarded == 0) return;
  log(Level::info, fmt::format("discarded objects from {} at {} that are no segmentations: {}",
                               origin.calling_ae, address, visit.discarded));
}

void Receiver::negotiate(Descriptor socket, Visit& visit) {
  Origin& origin = visit.origin;
  const auto config = services_.config();
  dicom::AssociationRequest request(std::move(socket),
                                    {config->node.idle_timeout_seconds, config->node.tls, stop_});
  origin.calling_ae = request.calling_title();
  origin.called_ae = request.called_title();
  const auto reject = [&](dicom::Rejection reason, std::string_view why) {
    services_.metrics().count_association(reason == dicom::Rejection::busy ? "busy" : "rejected");
    log(Level::warning,
        fmt::format("rejected {} at {}: {}", origin.calling_ae, origin.address, why));
    request.reject(reason);
  };
  const Access access = access_for(*config, origin);
  visit.brings_images = images_.is_waiting() && is_image_source(*config, origin);
  visit.may_bring_others = access == Access::all && !config->node.refuse_other_classes;
  const bool full = ++open_ > config->node.max_associations;
  const std::shared_ptr<void> on_exit(nullptr, [this](void*) { --open_; });
  if (access == Access::none && !visit.brings_images) {
    reject(dicom::Rejection::calling_title, "it is not among the senders");
  } else if (!answers_to(*config, origin.called_ae)) {
    reject(dicom::Rejection::called_title, fmt::format("it called '{}', but this node is '{}'",
                                                       origin.called_ae, config->node.ae_title));
  } else if (full) {
    reject(dicom::Rejection::busy, "node.max_associations are open");
  } else {
    bool offers_inputs = false;
    dicom::Association association = request.accept(
        [&](std::string_view sop_class) {
          offers_inputs = offers_inputs || dicom::is_input_class(sop_class);
          return sop_class == dicom::sop::kVerification ||
                 (access != Access::none && sop_class == dicom::sop::kCommitment) ||
                 ((visit.brings_images || (visit.may_bring_others && config->node.keeps_images)) &&
                  dicom::is_image_class(sop_class)) ||
                 (access == Access::all && is_job_class(sop_class));
        },
        [&](std::string_view sop_class) {
          // An image that has been asked for is no use in a syntax that cannot be read.
          return visit.may_bring_others && is_other_storage_class(sop_class) &&
                 !(visit.brings_images && dicom::is_image_class(sop_class));
        });
    if (offers_inputs && access != Access::all) {
      log(Level::warning,
          fmt::format("declined segmentations from {} at {}: it is not among the senders",
                      origin.calling_ae, origin.address));
    }
    while (const auto message = association.receive()) answer(association, *message, visit);
    services_.metrics().count_association("released");
  }
}

void Receiver::answer(dicom::Association& association, const dicom::Message& request,
                      Visit& visit) {
  const std::string& sop_class = request.context->sop_class;
  if (request.field >= dicom::kResponse)
    throw dicom::NetworkError("the peer broke the protocol: a response to nothing");
  if (request.field == dicom::kEventReport && sop_class == dicom::sop::kCommitment) {
    answer_report(association, request, [this](const dicom::CommitmentReport& report) {
      return take_report(services_, report);
    });
  } else if (request.field == dicom::kStore && request.has_data && is_job_class(sop_class)) {
    dicom::respond(association, request, take_in(services_, association, request, visit.origin));
  } else if (request.field == dicom::kStore && request.has_data &&
             is_other_storage_class(sop_class)) {
    dicom::respond(association, request, take_other(association, request, visit));
  } else {
    if (request.has_data) association.receive_data([](std::string_view /*bytes*/) {});
    dicom::respond(association, request,
                   {request.field == dicom::kEcho ? dicom::status::kSuccess
                                                  : dicom::status::kUnrecognisedOperation});
  }
}

dicom::Status Receiver::take_other(dicom::Association& association, const dicom::Message& request,
                                   Visit& visit) {
  const auto config = services_.config();
  const bool may_keep = visit.may_bring_others && config->node.keeps_images;
  std::string image;
  if ((visit.brings_images || may_keep) && dicom::is_image_class(request.context->sop_class) &&
      request.context->syntax != nullptr) {
    image = dicom::receive_file(association, request, kMostImageBytes);
    const std::optional<dicom::Status> taken =
        visit.brings_images ? images_.take_if_wanted(image) : std::nullopt;
    if (taken) return *taken;
  } else {
    association.receive_data([](std::string_view /*bytes*/) {});
  }
  if (!visit.may_bring_others) return ImageFetcher::not_wanted();
  // A sender takes a warning for success, and would think that its segmentation is safe with us.
  if (dicom::is_input_class(dicom::raw_text(*request.command, DCM_AffectedSOPClassUID)))
    return {dicom::status::kClassNotSupported, "It came in another class's presentation context"};
  const std::string uid = dicom::raw_text(*request.command, DCM_AffectedSOPInstanceUID);
  if (server::take_other(services_, images_.kept(), uid, image) != Fate::discarded) return {};
  ++visit.discarded;
  return {dicom::status::kDiscarded, "The node has not kept this object"};
}

}  // namespace segsurf::server

#include "dicom/net/negotiation.h"

#include <dcmtk/dcmdata/dcuid.h>
#include <dcmtk/dcmnet/cond.h>
#include <fmt/format.h>

#include <cmath>

#include "dicom/core/uids.h"
#include "dicom/net/link.h"
#include "dicom/net/retrieve.h"
#include "dicom/net/route.h"
#include "pipeline/base/text.h"

namespace segsurf::dicom {
namespace {

void set_globals() {
  static std::once_flag once;
  std::call_once(once, [] {
    dcmDisableGethostbyaddr.set(OFTrue);
    dcmConnectionTimeout.set(kConnectSeconds);
  });
}

void require(const OFCondition& condition, const Link& link) {
  if (condition.good()) return;
  const std::string fault = link.transport.certificate_fault();
  if (!fault.empty()) throw PeerRefused("the peer's TLS certificate was refused: " + fault);
  std::string remark = link.transport.handshake_fault();
  if (!remark.empty()) remark.insert(0, "; ");
  if (condition == DUL_READTIMEOUT)
    throw NetworkError(fmt::format("the peer was silent for {} s", link.timeout_seconds));
  // DCMTK stacks its causes, the deepest last.
  const std::string_view text = split(condition.text(), '\n').back();
  throw NetworkError(
      "no association: " + printable(text.size() > 10 && text[4] == ':' ? text.substr(10) : text) +
      remark);
}

int whole_seconds(double seconds) {
  return static_cast<int>(std::ceil(seconds));
}

void identify(T_ASC_Parameters& parameters) {
  const auto set = [](auto& field, const std::string& value) {
    OFStandard::strlcpy(field, value.c_str(), sizeof(field));
  };
  set(parameters.ourImplementationClassUID, kImplementationClassUid);
  set(parameters.DULparams.callingImplementationClassUID, kImplementationClassUid);
  set(parameters.DULparams.calledImplementationClassUID, kImplementationClassUid);
  set(parameters.ourImplementationVersionName, implementation_version_name());
  set(parameters.DULparams.callingImplementationVersionName, implementation_version_name());
  set(parameters.DULparams.calledImplementationVersionName, implementation_version_name());
}

[[noreturn]] void throw_rejection(T_ASC_Parameters& parameters) {
  T_ASC_RejectParameters rejection{};
  ASC_getRejectParameters(&parameters, &rejection);
  const char* reason = "it gives no reason";
  if (rejection.reason == ASC_REASON_SU_CALLINGAETITLENOTRECOGNIZED)
    reason = "it does not know our AE title";
  if (rejection.reason == ASC_REASON_SU_CALLEDAETITLENOTRECOGNIZED)
    reason = "it has another AE title";
  if (rejection.source == ASC_SOURCE_SERVICEPROVIDER_PRESENTATION_RELATED) reason = "it is busy";
  const std::string text = fmt::format("the peer rejected the association: {}", reason);
  if (rejection.result == ASC_RESULT_REJECTEDPERMANENT) throw PeerRefused(text);
  throw NetworkError(text);
}

std::vector<T_ASC_PresentationContext> list_contexts(T_ASC_Parameters* parameters) {
  std::vector<T_ASC_PresentationContext> contexts(ASC_countPresentationContexts(parameters));
  for (std::size_t i = 0; i < contexts.size(); ++i)
    ASC_getPresentationContext(parameters, static_cast<int>(i), &contexts[i]);
  return contexts;
}

bool is_plain(const Syntax* syntax) {
  return syntax != nullptr && syntax->codec == Codec::native && !syntax->deflated;
}

/// Senders list what they hold first. Explicit VR is still preferred to implicit, which loses
/// types.
const Syntax* choose_syntax(const T_ASC_PresentationContext& context) {
  const std::string_view sop_class = context.abstractSyntax;
  const bool plain_only = sop_class == sop::kCommitment;
  const Syntax* chosen = nullptr;
  for (int i = 0; i < context.transferSyntaxCount; ++i) {
    const Syntax* const syntax = find_syntax(context.proposedTransferSyntaxes[i]);
    if (syntax == nullptr || (plain_only && !is_plain(syntax))) continue;
    if (syntax->may_be_lossy && !is_image_class(sop_class)) continue;
    if (chosen == nullptr || (is_plain(chosen) && syntax == &kSyntaxes.front())) chosen = syntax;
  }
  return chosen;
}

void propose(T_ASC_Parameters* parameters, std::span<const std::string> sop_classes,
             std::span<const std::string_view> to_receive) {
  const auto add = [parameters](std::string_view sop_class, std::vector<const char*> syntaxes,
                                T_ASC_SC_ROLE role) {
    ASC_addPresentationContext(parameters, 2 * ASC_countPresentationContexts(parameters) + 1,
                               std::string(sop_class).c_str(), syntaxes.data(),
                               static_cast<int>(syntaxes.size()), role);
  };
  const std::vector plain{kExplicitLittle.uid, kImplicitLittle.uid};
  for (const std::string& sop_class : sop_classes) add(sop_class, plain, ASC_SC_ROLE_DEFAULT);
  for (const std::string_view sop_class : to_receive) {
    add(sop_class, plain, ASC_SC_ROLE_SCP);
    for (const Syntax& syntax : kSyntaxes) {
      if (syntax.codec != Codec::native) add(sop_class, {syntax.uid}, ASC_SC_ROLE_SCP);
    }
  }
}

}  // namespace

Association associate(const Peer& peer, const Caller& caller,
                      std::span<const std::string> sop_classes,
                      std::span<const std::string_view> to_receive) {
  set_globals();
  std::optional<TlsOptions> tls = peer.tls;
  if (tls && tls->peer_names.empty()) tls->peer_names = {peer.host};
  Route route = find_route(peer.host, peer.port);
  auto link = std::make_unique<Link>(Side::client, tls, peer.timeout_seconds, caller.stop);
  link->transport.use_instead(std::move(route.connection));
  link->transport.call_host(peer.host);
  require(
      ASC_initializeNetwork(NET_REQUESTOR, 0, whole_seconds(peer.timeout_seconds), &link->network),
      *link);
  require(ASC_setTransportLayer(link->network, &link->transport, 0), *link);

  T_ASC_Parameters* parameters = nullptr;
#if OFFIS_DCMTK_VERSION_NUMBER >= 368
  require(ASC_createAssociationParameters(&parameters, kMaxPduBytes, kConnectSeconds), *link);
#else
  require(ASC_createAssociationParameters(&parameters, kMaxPduBytes), *link);
#endif
  identify(*parameters);
  ASC_setAPTitles(parameters, caller.ae_title.c_str(), peer.ae_title.c_str(), nullptr);
  ASC_setPresentationAddresses(parameters, "", route.address.c_str());
  propose(parameters, sop_classes, to_receive);
  const OFCondition result = ASC_requestAssociation(link->network, parameters, &link->association);
  if (link->association == nullptr) ASC_destroyAssociationParameters(&parameters);
  if (result == DUL_ASSOCIATIONREJECTED) throw_rejection(*parameters);
  if (result.bad() && !link->transport.connected()) {
    const std::string_view cause = trim(split(result.text(), ':').back());
    throw NetworkError(fmt::format("cannot connect to {}: {}", host_and_port(peer.host, peer.port),
                                   printable(cause)));
  }
  require(result, *link);

  std::vector<Context> contexts;
  for (const auto& context : list_contexts(parameters)) {
    const Syntax* const syntax = find_syntax(context.acceptedTransferSyntax);
    const bool usable =
        is_plain(syntax) || (syntax != nullptr && context.proposedRole == ASC_SC_ROLE_SCP);
    if (context.resultReason == ASC_P_ACCEPTANCE && usable) {
      contexts.push_back({context.presentationContextID, context.abstractSyntax, syntax});
    }
  }
  return {std::move(link), std::move(contexts)};
}

AssociationRequest::AssociationRequest(Descriptor socket, const AcceptOptions& options)
    : link_(std::make_unique<Link>(Side::server, options.tls, options.timeout_seconds,
                                   options.stop)) {
  set_globals();
  // DCMTK takes a connected socket only through a global.
  static std::mutex handover;
  link_->transport.hold(std::unique_lock(handover));
  dcmExternalSocketHandle.set(socket.get());
  require(ASC_initializeNetwork(NET_ACCEPTOR, 0, whole_seconds(options.timeout_seconds),
                                &link_->network),
          *link_);
  require(ASC_setTransportLayer(link_->network, &link_->transport, 0), *link_);
  const OFCondition result =
      ASC_receiveAssociation(link_->network, &link_->association, kMaxPduBytes);
  link_->transport.let_go();
  if (link_->transport.took_socket()) socket.release();
  require(result, *link_);
  // DCMTK reports a connection that closed at once as a request for nothing.
  if (ASC_countPresentationContexts(link_->association->params) == 0)
    throw NetworkError("the peer proposed nothing");
}

AssociationRequest::~AssociationRequest() = default;

std::string AssociationRequest::calling_title() const {
  return printable(trim(link_->association->params->DULparams.callingAPTitle));
}

std::string AssociationRequest::called_title() const {
  return printable(trim(link_->association->params->DULparams.calledAPTitle));
}

void AssociationRequest::reject(Rejection reason) {
  T_ASC_RejectParameters rejection{ASC_RESULT_REJECTEDPERMANENT, ASC_SOURCE_SERVICEUSER,
                                   ASC_REASON_SU_CALLINGAETITLENOTRECOGNIZED};
  if (reason == Rejection::called_title)
    rejection.reason = ASC_REASON_SU_CALLEDAETITLENOTRECOGNIZED;
  if (reason == Rejection::busy) {
    rejection = {ASC_RESULT_REJECTEDTRANSIENT, ASC_SOURCE_SERVICEPROVIDER_PRESENTATION_RELATED,
                 ASC_REASON_SP_PRES_LOCALLIMITEXCEEDED};
  }
  require(ASC_rejectAssociation(link_->association, &rejection), *link_);
}

Association AssociationRequest::accept(const std::function<bool(std::string_view)>& wanted) {
  return accept(wanted, [](std::string_view /*sop_class*/) { return false; });
}

Association AssociationRequest::accept(const std::function<bool(std::string_view)>& wanted,
                                       const std::function<bool(std::string_view)>& discarded) {
  T_ASC_Parameters* const parameters = link_->association->params;
  std::vector<Context> contexts;
  const std::vector<T_ASC_PresentationContext> proposed = list_contexts(parameters);
  // A sender that is refused the syntax that it holds falls back to one that can be read.
  const auto can_come_readably = [&](std::string_view sop_class) {
    return wanted(sop_class) && std::ranges::any_of(proposed, [sop_class](const auto& context) {
             return context.abstractSyntax == sop_class && choose_syntax(context) != nullptr;
           });
  };
  for (const auto& context : proposed) {
    const std::string_view sop_class = context.abstractSyntax;
    const bool commitment = sop_class == sop::kCommitment;
    const Syntax* const syntax = choose_syntax(context);
    const T_ASC_PresentationContextID id = context.presentationContextID;
    if (!wanted(sop_class) || syntax == nullptr) {
      // The first is how the sender holds it, so it need not convert what is not even read.
      const char* const first = context.proposedTransferSyntaxes[0];
      if (discarded(sop_class) && !can_come_readably(sop_class) &&
          context.transferSyntaxCount > 0 &&
          ASC_acceptPresentationContext(parameters, id, first).good()) {
        contexts.push_back({id, std::string(sop_class), find_syntax(first)});
        continue;
      }
      ASC_refusePresentationContext(parameters, id,
                                    wanted(sop_class) ? ASC_P_TRANSFERSYNTAXESNOTSUPPORTED
                                                      : ASC_P_ABSTRACTSYNTAXNOTSUPPORTED);
      continue;
    }
    const bool as_scp = commitment && context.proposedRole != ASC_SC_ROLE_DEFAULT;
    if (ASC_acceptPresentationContext(parameters, id, syntax->uid,
                                      as_scp ? ASC_SC_ROLE_SCP : ASC_SC_ROLE_DEFAULT)
            .good()) {
      contexts.push_back({id, std::string(sop_class), syntax});
    }
  }
  identify(*parameters);
  require(ASC_acknowledgeAssociation(link_->association), *link_);
  return {std::move(link_), std::move(contexts)};
}

}  // namespace segsurf::dicom

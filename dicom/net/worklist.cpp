// Modality Worklist Information Model, as SCU (PS3.4 K).
#include "dicom/net/worklist.h"

#include <algorithm>
#include <array>

#include "dicom/core/attributes.h"
#include "dicom/core/charset.h"
#include "dicom/core/encode.h"
#include "dicom/core/uids.h"
#include "dicom/net/services.h"
#include "pipeline/base/text.h"

namespace segsurf::dicom {
namespace {

constexpr std::size_t kMostAnswers = 50'000;

/// The attributes of PS3.4 table K.6-1 that sit inside Scheduled Procedure Step Sequence.
bool belongs_to_step(const DcmTagKey& tag) {
  return tag == DCM_Modality || tag == DCM_RequestedContrastAgent ||
         tag == DCM_CommentsOnTheScheduledProcedureStep ||
         (tag >= DCM_ScheduledStationAETitle && tag <= DCM_ScheduledProcedureStepStatus);
}

void ask_for_codes(DcmItem& item, const DcmTagKey& sequence) {
  DcmItem& code = add_item(item, sequence);
  for (const DcmTagKey& tag : {DCM_CodeValue, DCM_CodingSchemeDesignator, DCM_CodeMeaning})
    put(code, tag, "");
}

std::string encode_query(const WorklistQuery& query, std::span<const std::string> more_keywords,
                         E_TransferSyntax encoding) {
  std::vector<DcmTagKey> keys{DCM_SpecificCharacterSet,
                              DCM_PatientID,
                              DCM_IssuerOfPatientID,
                              DCM_RequestedProcedureID,
                              DCM_RequestedProcedureDescription,
                              DCM_Modality,
                              DCM_ScheduledProcedureStepID,
                              DCM_ScheduledProcedureStepDescription,
                              DCM_ScheduledProcedureStepStartDate};
  for (const std::string& keyword : more_keywords) {
    if (const auto tag = find_tag(keyword)) keys.push_back(*tag);
  }
  DcmItem data;
  DcmItem& step = add_item(data, DCM_ScheduledProcedureStepSequence);
  ask_for_codes(data, DCM_RequestedProcedureCodeSequence);
  ask_for_codes(step, DCM_ScheduledProtocolCodeSequence);
  for (const DcmTagKey& key : keys) {
    const bool in_code = key >= DCM_CodeValue && key <= DCM_CodeMeaning;
    if (!in_code) (belongs_to_step(key) ? step : data).insertEmptyElement(key, OFFalse);
  }
  put(data, DCM_AccessionNumber, query.accession_number);
  put(data, DCM_StudyInstanceUID, query.study_uid);
  put(step, DCM_Modality, query.modality);
  put(step, DCM_ScheduledProcedureStepStartDate, query.dates);
  if (!is_ascii(query.accession_number)) put(data, DCM_SpecificCharacterSet, "ISO_IR 192");
  return encode(data, encoding);
}

void read_fields(DcmItem& item, const Charset& charset, Order& order) {
  for (DcmObject* at = item.nextInContainer(nullptr); at != nullptr;
       at = item.nextInContainer(at)) {
    DcmTag tag = at->getTag();
    if (at->isLeaf() && !tag.isPrivate() && !at->isEmpty())
      order.fields[tag.getTagName()] = charset.text(item, tag);
  }
}

std::vector<Code> read_codes(DcmItem& item, const DcmTagKey& sequence, const Charset& charset) {
  std::vector<Code> codes;
  for (DcmItem* const entry : items(item, sequence)) {
    Code code{charset.text(*entry, DCM_CodeValue), charset.text(*entry, DCM_CodingSchemeDesignator),
              charset.text(*entry, DCM_CodeMeaning)};
    if (code.complete()) codes.push_back(std::move(code));
  }
  return codes;
}

void read_orders(DcmDataset& answer, std::vector<Order>& orders) {
  const Charset charset(answer);
  Order request{.procedure_codes = read_codes(answer, DCM_RequestedProcedureCodeSequence, charset)};
  read_fields(answer, charset, request);
  const auto steps = items(answer, DCM_ScheduledProcedureStepSequence);
  if (steps.empty()) orders.push_back(request);
  for (DcmItem* const step : steps) {
    Order& order = orders.emplace_back(request);
    read_fields(*step, charset, order);
    order.protocol_codes = read_codes(*step, DCM_ScheduledProtocolCodeSequence, charset);
  }
}

/// Returns the status that ends the query.
int read_answers(Association& association, std::vector<Order>& orders) {
  for (std::size_t answers = 0;; ++answers) {
    const Response response = await_response(association, kFind);
    if (response.status.code != 0xFF00 && response.status.code != 0xFF01)
      return response.status.code;
    if (answers == kMostAnswers) throw NetworkError("the worklist has more than 50,000 entries");
    if (response.data) read_orders(*response.data, orders);
  }
}

}  // namespace

WorklistAnswers query_worklist(const Peer& server, const Caller& caller,
                               std::span<const WorklistQuery> queries,
                               std::span<const std::string> more_keywords) {
  Association association =
      associate(server, caller, std::array<std::string, 1>{sop::kWorklistFind});
  const Context* const context = association.find_context(sop::kWorklistFind);
  if (context == nullptr) throw NetworkError("the peer offers no modality worklist");
  WorklistAnswers answers;
  try {
    for (const WorklistQuery& query : queries) {
      DcmItem command;
      send_request(association, *context, kFind, command,
                   encode_query(query, more_keywords, context->syntax->encoding));
      if (const int code = read_answers(association, answers.orders); code != status::kSuccess)
        answers.fault = "the query failed with " + describe_status(code);
    }
    association.release();
  } catch (const NetworkError& error) {
    if (answers.orders.empty()) throw;
    answers.fault = error.what();
  }
  return answers;
}

std::vector<Order> find_orders(const Peer& server, const Caller& caller,
                               std::span<const WorklistQuery> queries,
                               std::span<const std::string> more_keywords) {
  WorklistAnswers answers = query_worklist(server, caller, queries, more_keywords);
  if (!answers.fault.empty()) throw NetworkError(answers.fault);
  return std::move(answers.orders);
}

}  // namespace segsurf::dicom

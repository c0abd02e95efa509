// What comes of one try to deliver. Each transport sorts its own answers into these.
#pragma once

#include "server/jobs/copy.h"
#include "server/jobs/reason.h"

namespace segsurf::server {

enum class Verdict {
  stored,
  /// These pass, and are tried again for as long as it takes: the first for all results, the second
  /// perhaps for this one alone.
  destination_down,
  not_now,
  /// The answer does not tell whose fault it is. It is tried again until the patience is spent.
  doubtful,
  /// It lasts for this object, which fails. Others go on.
  refused,
  /// It lasts for the whole destination. All results wait until someone has mended it.
  destination_unusable,
};

struct Receipt {
  Verdict verdict = Verdict::stored;
  Reason reason;
  /// The UIDs of the instances that were stored, even if others were not.
  std::vector<std::string> instances;
  /// If they must yet be committed: the transaction's UID.
  std::string transaction;
  /// Something went out and had no answer, so it may have arrived.
  bool is_unanswered = false;
  /// If the destination is down: how long it has asked to be left alone.
  double least_wait_seconds = 0;
  /// From an archive: each instance that was stored, or went out unanswered.
  std::vector<Copy> copies;
  /// The DICOM status behind a refusal, if there is one.
  int refusal_status = 0;
};

}  // namespace segsurf::server

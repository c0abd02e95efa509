// From format 1 to format 2, in which inputs and results have tables of their own, and a reason is
// a JSON array of its code, its private words and its parameters. jobs/job.h explains the columns.
// Never change a released format.
//
// Format 1 has only the English of a reason, so this is the one place where English is read.
#pragma once

#include <string_view>

namespace segsurf::server {

inline constexpr std::string_view kFormat2 = R"(
CREATE TABLE inputs (
  id {key},
  state TEXT NOT NULL DEFAULT 'received',
  calling_ae TEXT NOT NULL,
  called_ae TEXT NOT NULL,
  address TEXT NOT NULL,
  is_upload INTEGER NOT NULL,
  sop_class TEXT NOT NULL,
  sop_instance TEXT NOT NULL,
  hash TEXT NOT NULL,
  file TEXT NOT NULL,
  bytes BIGINT NOT NULL,
  subject TEXT NOT NULL DEFAULT '',
  marks TEXT NOT NULL DEFAULT '',
  needs_review INTEGER NOT NULL DEFAULT 0,
  superseded_by BIGINT NOT NULL DEFAULT 0,
  changes TEXT NOT NULL DEFAULT '',
  content TEXT NOT NULL DEFAULT '',
  was_other_patient INTEGER NOT NULL DEFAULT 0);
INSERT INTO inputs (state, calling_ae, called_ae, address, is_upload, sop_class, sop_instance, hash,
                    file, bytes, subject)
  SELECT
    CASE WHEN state = 'held' AND reason LIKE '%has another patient ID%' THEN 'other_patient'
         WHEN step = 'route' AND result_uid = '' THEN 'received'
         WHEN ignore_worklist = 1 THEN 'released'
         ELSE 'current' END,
    calling_ae, called_ae, address, CASE WHEN calling_ae = 'SEGSURF_CONSOLE' THEN 1 ELSE 0 END,
    sop_class, sop_instance, input_hash, input_file, input_bytes,
    (SELECT max(subject) FROM jobs same WHERE same.input_file = jobs.input_file)
  FROM jobs WHERE id IN (SELECT min(id) FROM jobs GROUP BY input_file) ORDER BY id;
CREATE UNIQUE INDEX inputs_by_file ON inputs (file);
CREATE INDEX inputs_by_instance ON inputs (sop_instance, id);
CREATE INDEX inputs_received ON inputs (sop_instance) WHERE state = 'received';

UPDATE inputs SET needs_review = 1 WHERE sop_instance IN
  (SELECT sop_instance FROM jobs WHERE plan LIKE '%"review":true%' AND plan LIKE '%"follows":0,%');

-- A flagged job brought other content if it kept its flag with its result, or names another subject.
UPDATE inputs SET superseded_by = (
    SELECT coalesce(max(later.id), 0) FROM jobs later
    WHERE later.sop_instance = inputs.sop_instance AND later.input_hash <> inputs.hash
      AND later.flag <> '' AND (later.result_uid <> ''
        OR (later.subject <> '' AND inputs.subject <> '' AND later.subject <> inputs.subject))
      AND (SELECT id FROM inputs theirs WHERE theirs.file = later.input_file) > inputs.id)
  WHERE sop_instance IN (SELECT sop_instance FROM jobs WHERE flag <> '');
UPDATE inputs SET state = 'superseded', changes = 'the content differs',
  was_other_patient = CASE WHEN state = 'other_patient' THEN 1 ELSE 0 END WHERE superseded_by <> 0;

CREATE TABLE results (
  uid TEXT PRIMARY KEY,
  state TEXT NOT NULL DEFAULT 'free',
  file TEXT NOT NULL,
  made_at TEXT NOT NULL DEFAULT '',
  superseded_by BIGINT NOT NULL DEFAULT 0);
INSERT INTO results (uid, state, file)
  SELECT result_uid,
    CASE WHEN max(CASE WHEN reason LIKE 'it waits for someone to review%' THEN 1 ELSE 0 END) = 1
         THEN 'in_review' ELSE 'free' END,
    coalesce(max(CASE WHEN purged = 0 THEN result_file END), max(result_file))
  FROM jobs WHERE result_uid <> '' GROUP BY result_uid;
CREATE INDEX results_by_file ON results (file);

ALTER TABLE jobs ADD COLUMN input_id BIGINT NOT NULL DEFAULT 0;
ALTER TABLE jobs ADD COLUMN reason_words TEXT NOT NULL DEFAULT '';
ALTER TABLE jobs ADD COLUMN dismissed_flag TEXT NOT NULL DEFAULT '';
ALTER TABLE jobs ADD COLUMN approved_by TEXT NOT NULL DEFAULT '';
ALTER TABLE jobs ADD COLUMN approved_at DOUBLE PRECISION NOT NULL DEFAULT 0;
ALTER TABLE jobs ADD COLUMN interruptions INTEGER NOT NULL DEFAULT 0;
UPDATE jobs SET
  input_id = (SELECT id FROM inputs WHERE inputs.file = jobs.input_file),
  -- Where a plan asks for a review, only an approval can have started a delivery.
  approved_at = CASE WHEN plan LIKE '%"review":true%'
    AND EXISTS (SELECT 1 FROM deliveries WHERE job_id = jobs.id) THEN waiting_since ELSE 0 END,
  step = CASE WHEN step = 'mesh' AND result_uid <> '' AND (state IN ('held', 'skipped')
      OR plan LIKE '%"is_edit":true%' OR EXISTS (SELECT 1 FROM deliveries WHERE job_id = jobs.id))
    THEN 'deliver' ELSE step END,
  reason_words = lower(reason),
  reason = CASE
    WHEN reason = '' THEN ''
    WHEN state = 'cancelled' THEN '["cancelled",""]'
    WHEN state = 'held' AND reason LIKE 'it waits for someone to review%' THEN '["awaits_review",""]'
    WHEN state = 'held' AND reason LIKE 'there is no destination%' THEN '["no_destination",""]'
    WHEN state = 'held' AND reason LIKE '%has another patient ID%' THEN '["other_patient",""]'
    WHEN state = 'held' AND worklist <> '' AND substr(reason, 1, length(worklist)) = worklist
      THEN CAST({json_array}('worklist', '', reason) AS TEXT)
    ELSE CAST({json_array}('unclassified', '', reason) AS TEXT) END,
  flag = CASE WHEN flag = '' THEN '' ELSE CAST({json_array}('unclassified', '', flag) AS TEXT) END;
UPDATE results SET state = 'approved'
  WHERE uid IN (SELECT result_uid FROM jobs WHERE approved_at > 0);
DROP INDEX jobs_waiting;
DROP INDEX jobs_unpurged;
DROP INDEX jobs_by_instance;
DROP INDEX jobs_by_input;
DROP INDEX jobs_by_result_file;
ALTER TABLE jobs DROP COLUMN subject;
ALTER TABLE jobs DROP COLUMN input_hash;
ALTER TABLE jobs DROP COLUMN input_file;
ALTER TABLE jobs DROP COLUMN input_bytes;
ALTER TABLE jobs DROP COLUMN result_file;
ALTER TABLE jobs DROP COLUMN sop_instance;
ALTER TABLE jobs DROP COLUMN sop_class;
ALTER TABLE jobs DROP COLUMN calling_ae;
ALTER TABLE jobs DROP COLUMN called_ae;
ALTER TABLE jobs DROP COLUMN address;
CREATE INDEX jobs_waiting ON jobs (step, priority DESC, turn, id) WHERE state = 'queued' AND lease = '';
CREATE INDEX jobs_finished ON jobs (updated_at)
  WHERE purged = 0 AND state || '' IN ('delivered', 'committed', 'skipped', 'cancelled');
CREATE INDEX jobs_by_input ON jobs (input_id);
CREATE INDEX jobs_flagged ON jobs (id) WHERE flag <> '';

ALTER TABLE deliveries RENAME COLUMN doubts TO doubtful_attempts;
ALTER TABLE deliveries ADD COLUMN unanswered_attempts INTEGER NOT NULL DEFAULT 0;
ALTER TABLE deliveries ADD COLUMN interruptions INTEGER NOT NULL DEFAULT 0;
ALTER TABLE deliveries ADD COLUMN crashes INTEGER NOT NULL DEFAULT 0;
ALTER TABLE deliveries ADD COLUMN missed_reports INTEGER NOT NULL DEFAULT 0;
ALTER TABLE deliveries ADD COLUMN arrived_at DOUBLE PRECISION NOT NULL DEFAULT 0;
ALTER TABLE deliveries ADD COLUMN address TEXT NOT NULL DEFAULT '';
ALTER TABLE deliveries ADD COLUMN is_recalled INTEGER NOT NULL DEFAULT 0;
UPDATE deliveries SET
  unanswered_attempts = CASE WHEN lease = '' THEN 0 ELSE 1 END,
  arrived_at = CASE WHEN state IN ('committing', 'delivered', 'committed') THEN updated_at ELSE 0 END,
  reason = CASE WHEN reason = '' THEN '' ELSE CAST({json_array}('unclassified', reason, '') AS TEXT) END;
CREATE INDEX deliveries_held ON deliveries (destination) WHERE state = 'held';
CREATE INDEX deliveries_overdue ON deliveries (id) WHERE missed_reports > 0;

-- Each request for storage commitment whose report may yet come. That of a probe has no delivery.
CREATE TABLE commitments (
  uid TEXT PRIMARY KEY,
  delivery_id BIGINT NOT NULL,
  address TEXT NOT NULL,
  instances TEXT NOT NULL);
INSERT INTO commitments SELECT commitment, id, '', instances FROM deliveries WHERE state = 'committing';
CREATE INDEX commitments_by_delivery ON commitments (delivery_id);

-- The running nodes, each with the destinations that it serves as a JSON array.
CREATE TABLE nodes (
  owner TEXT PRIMARY KEY,
  destinations TEXT NOT NULL,
  alive_until DOUBLE PRECISION NOT NULL))";

}  // namespace segsurf::server

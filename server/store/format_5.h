// From format 4 to format 5, in which a correction binds its segmentation, a flag is dismissed for
// each destination, and the queue knows what it has made and who has seen whom. schema.cpp fills
// the tables whose rows are worked out from JSON or lists.
// Never change a released format.
#pragma once

#include <string_view>

namespace segsurf::server {

inline constexpr std::string_view kFormat5 = R"(
ALTER TABLE results ADD COLUMN is_correction INTEGER NOT NULL DEFAULT 0;
ALTER TABLE results ADD COLUMN was_rejected INTEGER NOT NULL DEFAULT 0;
ALTER TABLE results ADD COLUMN review_cause TEXT NOT NULL DEFAULT '';
ALTER TABLE results ADD COLUMN frame TEXT NOT NULL DEFAULT '';
ALTER TABLE results ADD COLUMN fingerprints TEXT NOT NULL DEFAULT '';
UPDATE results SET is_correction = 1
  WHERE uid IN (SELECT result_uid FROM jobs WHERE plan LIKE '%"is_edit":true%');
UPDATE results SET was_rejected = 1 WHERE state = 'rejected' OR (state = 'in_review' AND
  uid IN (SELECT result_uid FROM reviews WHERE verdict = 'rejected'));
CREATE INDEX results_by_frame ON results (frame);
CREATE INDEX results_decided ON results (frame) WHERE is_correction + was_rejected > 0;

ALTER TABLE deliveries ADD COLUMN is_being_made INTEGER NOT NULL DEFAULT 0;
ALTER TABLE deliveries ADD COLUMN stored_so_far TEXT NOT NULL DEFAULT '';
ALTER TABLE deliveries ADD COLUMN dismissed TEXT NOT NULL DEFAULT 'none';
ALTER TABLE deliveries ADD COLUMN standing TEXT NOT NULL DEFAULT 'stands';
ALTER TABLE deliveries ADD COLUMN shown_standing TEXT NOT NULL DEFAULT 'stands';
UPDATE deliveries SET dismissed = (
    SELECT CASE WHEN dismissed_flag LIKE '["sent_for_other_patient"%' THEN 'check'
                WHEN dismissed_flag LIKE '["being_withdrawn"%' THEN 'await_note'
                WHEN dismissed_flag LIKE '["must_be_removed"%' THEN 'remove'
                WHEN dismissed_flag LIKE '["sent_before_rejection"%' THEN 'remove'
                ELSE 'none' END
    FROM jobs WHERE jobs.id = deliveries.job_id)
  WHERE job_id IN (SELECT id FROM jobs WHERE dismissed_flag <> '' AND flag = '');
CREATE INDEX deliveries_to_show ON deliveries (destination) WHERE standing <> shown_standing;
ALTER TABLE jobs DROP COLUMN dismissed_flag;
DROP INDEX inputs_with_recalls;
ALTER TABLE inputs DROP COLUMN has_recalls;
ALTER TABLE nodes ADD COLUMN console_url TEXT NOT NULL DEFAULT '';
ALTER TABLE nodes ADD COLUMN meshes_on TEXT NOT NULL DEFAULT '';

-- At most one row, whose token is also in the queue's storage folder; see ownership.h.
CREATE TABLE identity (
  token TEXT NOT NULL,
  is_bound INTEGER NOT NULL,
  copied_from TEXT NOT NULL);

-- Digests by which an input is found after retention has deleted its subject; see keys.h.
CREATE TABLE input_keys (
  digest TEXT NOT NULL,
  input_id BIGINT NOT NULL,
  PRIMARY KEY (digest, input_id));

-- The UIDs and marks of the outputs that this queue has made; see own_outputs.h.
CREATE TABLE own_outputs (
  name TEXT NOT NULL,
  result_uid TEXT NOT NULL,
  PRIMARY KEY (name, result_uid));
CREATE INDEX withdrawals_by_uid ON withdrawals (uid);

-- The jobs that an entry of the audit log is about.
CREATE TABLE audit_jobs (
  audit_id BIGINT NOT NULL,
  job_id BIGINT NOT NULL,
  PRIMARY KEY (audit_id, job_id));
CREATE INDEX audit_jobs_by_job ON audit_jobs (job_id);

-- Browsers that are signed in, and sign-in links that are yet to be used; see sessions.h.
CREATE TABLE sessions (
  digest TEXT PRIMARY KEY,
  is_link INTEGER NOT NULL,
  person TEXT NOT NULL,
  proof TEXT NOT NULL,
  began_at DOUBLE PRECISION NOT NULL,
  active_at DOUBLE PRECISION NOT NULL))";

}  // namespace segsurf::server

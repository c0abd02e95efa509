// From format 3 to format 4, which has rejection notes and webhooks. What was sent before has no
// class or series on record, so no note names it.
// Never change a released format.
#pragma once

#include <string_view>

namespace segsurf::server {

inline constexpr std::string_view kFormat4 = R"(
ALTER TABLE deliveries ADD COLUMN copies TEXT NOT NULL DEFAULT '';
ALTER TABLE deliveries ADD COLUMN unlisted_attempts INTEGER NOT NULL DEFAULT 0;
ALTER TABLE deliveries ADD COLUMN shared TEXT NOT NULL DEFAULT '';
UPDATE deliveries SET
  unlisted_attempts = unanswered_attempts + CASE WHEN arrived_at > 0 AND instances = '' THEN 1 ELSE 0 END
  WHERE unanswered_attempts > 0 OR (arrived_at > 0 AND instances = '');

-- Set once a job of the input has been outdated after it had sent copies.
ALTER TABLE inputs ADD COLUMN has_recalls INTEGER NOT NULL DEFAULT 0;
CREATE INDEX inputs_with_recalls ON inputs (sop_instance) WHERE has_recalls = 1;

CREATE TABLE withdrawals (
  id {key},
  job_id BIGINT NOT NULL,
  sop_instance TEXT NOT NULL,
  result_uid TEXT NOT NULL,
  destination TEXT NOT NULL,
  place TEXT NOT NULL,
  copies TEXT NOT NULL,
  uid TEXT NOT NULL,
  made_at DOUBLE PRECISION NOT NULL,
  state TEXT NOT NULL DEFAULT 'waiting',
  reason TEXT NOT NULL DEFAULT '',
  updated_at DOUBLE PRECISION NOT NULL,
  not_before DOUBLE PRECISION NOT NULL DEFAULT 0,
  lease TEXT NOT NULL DEFAULT '',
  lease_until DOUBLE PRECISION NOT NULL DEFAULT 0,
  attempts INTEGER NOT NULL DEFAULT 0,
  doubtful_attempts INTEGER NOT NULL DEFAULT 0,
  unanswered_attempts INTEGER NOT NULL DEFAULT 0);
CREATE INDEX withdrawals_by_instance ON withdrawals (sop_instance);
CREATE INDEX withdrawals_by_result ON withdrawals (result_uid);
CREATE INDEX withdrawals_by_state ON withdrawals (state, destination, not_before);
CREATE INDEX withdrawals_leased ON withdrawals (lease) WHERE lease <> '';

-- The webhooks that nodes have, each with the names of its events between bars.
CREATE TABLE webhooks (
  name TEXT PRIMARY KEY,
  events TEXT NOT NULL,
  renewed_at DOUBLE PRECISION NOT NULL);

-- An event on its way to one webhook. The row goes when it has arrived.
CREATE TABLE notices (
  id {key},
  webhook TEXT NOT NULL,
  token TEXT NOT NULL,
  event TEXT NOT NULL,
  facts TEXT NOT NULL,
  happened_at DOUBLE PRECISION NOT NULL,
  not_before DOUBLE PRECISION NOT NULL DEFAULT 0,
  lease TEXT NOT NULL DEFAULT '',
  lease_until DOUBLE PRECISION NOT NULL DEFAULT 0,
  attempts INTEGER NOT NULL DEFAULT 0);
CREATE INDEX notices_by_webhook ON notices (webhook, id);
CREATE INDEX notices_by_age ON notices (happened_at);
CREATE INDEX notices_leased ON notices (lease) WHERE lease <> '';

-- The destinations whose last try has failed.
CREATE TABLE outages (
  destination TEXT PRIMARY KEY,
  began_at DOUBLE PRECISION NOT NULL,
  seen_at DOUBLE PRECISION NOT NULL,
  told_at DOUBLE PRECISION NOT NULL DEFAULT 0))";

}  // namespace segsurf::server

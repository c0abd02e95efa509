// The queue as version 0.1.0 made it. Never change a released format.
#pragma once

#include <string_view>

namespace segsurf::server {

inline constexpr std::string_view kFormat1 = R"(
CREATE TABLE jobs (
  id {key},
  state TEXT NOT NULL DEFAULT 'queued',
  step TEXT NOT NULL DEFAULT 'route',
  reason TEXT NOT NULL DEFAULT '',
  flag TEXT NOT NULL DEFAULT '',
  received_at DOUBLE PRECISION NOT NULL,
  updated_at DOUBLE PRECISION NOT NULL,
  calling_ae TEXT NOT NULL,
  called_ae TEXT NOT NULL,
  address TEXT NOT NULL,
  sop_class TEXT NOT NULL,
  sop_instance TEXT NOT NULL,
  input_hash TEXT NOT NULL,
  input_file TEXT NOT NULL,
  input_bytes BIGINT NOT NULL,
  plan TEXT NOT NULL DEFAULT '',
  worklist TEXT NOT NULL DEFAULT '',
  ignore_worklist INTEGER NOT NULL DEFAULT 0,
  resend INTEGER NOT NULL DEFAULT 0,
  priority INTEGER NOT NULL DEFAULT 0,
  turn DOUBLE PRECISION NOT NULL,
  not_before DOUBLE PRECISION NOT NULL DEFAULT 0,
  waiting_since DOUBLE PRECISION NOT NULL,
  attempts INTEGER NOT NULL DEFAULT 0,
  alone INTEGER NOT NULL DEFAULT 0,
  lease TEXT NOT NULL DEFAULT '',
  owner TEXT NOT NULL DEFAULT '',
  lease_until DOUBLE PRECISION NOT NULL DEFAULT 0,
  result_file TEXT NOT NULL DEFAULT '',
  result_uid TEXT NOT NULL DEFAULT '',
  subject TEXT NOT NULL DEFAULT '',
  search TEXT NOT NULL DEFAULT '',
  purged INTEGER NOT NULL DEFAULT 0);
CREATE INDEX jobs_waiting ON jobs (step, alone, priority DESC, turn, id) WHERE state = 'queued' AND lease = '';
CREATE INDEX jobs_leased ON jobs (lease) WHERE lease <> '';
CREATE INDEX jobs_by_state ON jobs (state, id);
CREATE INDEX jobs_by_instance ON jobs (sop_instance, input_hash);
CREATE INDEX jobs_by_input ON jobs (input_file);
CREATE INDEX jobs_by_result ON jobs (result_uid);
CREATE INDEX jobs_by_result_file ON jobs (result_file);
CREATE INDEX jobs_unpurged ON jobs (updated_at) WHERE purged = 0;
CREATE TABLE reports (
  job_id BIGINT PRIMARY KEY REFERENCES jobs (id),
  report TEXT NOT NULL);
CREATE TABLE deliveries (
  id {key},
  job_id BIGINT NOT NULL REFERENCES jobs (id),
  destination TEXT NOT NULL,
  state TEXT NOT NULL DEFAULT 'pending',
  reason TEXT NOT NULL DEFAULT '',
  updated_at DOUBLE PRECISION NOT NULL,
  priority INTEGER NOT NULL,
  not_before DOUBLE PRECISION NOT NULL,
  attempts INTEGER NOT NULL DEFAULT 0,
  doubts INTEGER NOT NULL DEFAULT 0,
  lease TEXT NOT NULL DEFAULT '',
  lease_until DOUBLE PRECISION NOT NULL DEFAULT 0,
  commitment TEXT NOT NULL DEFAULT '',
  instances TEXT NOT NULL DEFAULT '',
  UNIQUE (job_id, destination));
CREATE INDEX deliveries_waiting ON deliveries (destination, priority DESC, not_before, id) WHERE state = 'pending' AND lease = '';
CREATE INDEX deliveries_leased ON deliveries (lease) WHERE lease <> '';
CREATE INDEX deliveries_committing ON deliveries (commitment) WHERE state = 'committing';
CREATE TABLE orders (
  id TEXT PRIMARY KEY,
  accession_number TEXT NOT NULL,
  study_uid TEXT NOT NULL,
  body TEXT NOT NULL,
  seen_at DOUBLE PRECISION NOT NULL);
CREATE INDEX orders_by_accession ON orders (accession_number);
CREATE INDEX orders_by_study ON orders (study_uid);
CREATE TABLE audit (
  id {key},
  happened_at DOUBLE PRECISION NOT NULL,
  person TEXT NOT NULL,
  address TEXT NOT NULL,
  action TEXT NOT NULL,
  outcome TEXT NOT NULL))";

}  // namespace segsurf::server

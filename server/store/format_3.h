// From format 2 to format 3, in which a correction supersedes its original, reviews have a table of
// their own, and an input names its user. Corrections that were made before supersede nothing.
// Never change a released format.
#pragma once

#include <string_view>

namespace segsurf::server {

inline constexpr std::string_view kFormat3 = R"(
ALTER TABLE results ADD COLUMN corrected_by BIGINT NOT NULL DEFAULT 0;
ALTER TABLE inputs ADD COLUMN sender_user TEXT NOT NULL DEFAULT '';

-- Rows are only added. A comment is blanked when retention deletes the result.
CREATE TABLE reviews (
  id {key},
  result_uid TEXT NOT NULL,
  job_id BIGINT NOT NULL,
  verdict TEXT NOT NULL,
  person TEXT NOT NULL,
  comment TEXT NOT NULL,
  happened_at DOUBLE PRECISION NOT NULL);
INSERT INTO reviews (result_uid, job_id, verdict, person, comment, happened_at)
  SELECT result_uid, id, 'approved', approved_by, '', approved_at FROM jobs
  WHERE approved_at > 0 ORDER BY approved_at;
CREATE INDEX reviews_by_result ON reviews (result_uid))";

}  // namespace segsurf::server

// Links from a PACS: /?study=UID or /?accession=NUMBER.
import {get} from './api.js';

/** The API's filter for the link by which the page was opened, if any. */
export function takeLink() {
  const query = new URLSearchParams(location.search);
  if (!query.has('study') && !query.has('accession')) return null;
  // An empty value would match every patient's jobs.
  const value = (key) => query.has(key) ? query.get(key).trim() || '(empty)' : '';
  return {study_uid: value('study'), accession_number: value('accession')};
}

/** The job to open: that of the only result that stands, if there is no other to be seen to. */
export async function onlyJobFor(link) {
  const {jobs, next} = await get('jobs', {...link, limit: 500});
  const standing = jobs.filter((job) => !job.superseded_by && !job.rejected &&
      job.state !== 'cancelled' && job.state !== 'skipped');
  const results = new Set(standing.map((job) => job.result_uid || job.id));
  const patients = new Set(jobs.map((job) => job.subject.patient_id).filter(Boolean));
  return !next && results.size === 1 && patients.size <= 1 ? standing[0].id : null;
}

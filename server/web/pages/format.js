// Values in words.
import {h} from './dom.js';

const TONES = {
  queued: 'busy', meshing: 'busy', delivering: 'busy', delivered: 'good', committed: 'good',
  skipped: 'quiet', held: 'warn', failed: 'bad', cancelled: 'quiet',
};
export const JOB_STATES = Object.keys(TONES);

export function toneOf(state) {
  return TONES[state] || 'busy';
}

export function sentence(text) {
  return text.charAt(0).toUpperCase() + text.slice(1);
}

/** That of a job with deliveries starts with a destination's name, which keeps its case. */
export function reasonOf(job) {
  return job.reason_code === 'deliveries' ? job.reason : sentence(job.reason);
}

export function stateBadge(state, text = sentence(state)) {
  return h('span', {className: `state ${toneOf(state)}`}, text);
}

export function jobBadge(job) {
  if (job.superseded_by) return stateBadge('held', 'Superseded');
  if (job.rejected) return stateBadge('failed', 'Rejected');
  return stateBadge(job.state, job.awaits_review ? 'Awaits review' : undefined);
}

/** Family name first, as DICOM has it. */
export function personName(name = '') {
  return name.split('=').filter(Boolean).map((group) => {
    const [family, ...others] = group.split('^');
    return [family, others.filter(Boolean).join(' ')].filter(Boolean).join(', ');
  }).join(' / ');
}

/** In the browser's time zone. Swedish is the locale that writes it as ISO 8601 does. */
export function time(iso) {
  return h('time', {dateTime: iso, className: 'whole'}, new Date(iso).toLocaleString('sv'));
}

export function number(value, decimals = 0) {
  if (value === null) return '–';
  return value.toLocaleString(
      'en', {minimumFractionDigits: decimals, maximumFractionDigits: decimals});
}

export function millilitres(mm3) {
  return mm3 === null ? '–' : number(mm3 / 1000, mm3 < 1000 ? 3 : 1);
}

export function bytes(count) {
  const step = Math.min(4, Math.floor(Math.log10(Math.max(count, 1)) / 3));
  return `${number(count / 1000 ** step, step ? 1 : 0)} ${['bytes', 'kB', 'MB', 'GB', 'TB'][step]}`;
}

export function duration(seconds) {
  if (seconds < 120) return `${number(seconds)} s`;
  return seconds < 7200 ? `${number(seconds / 60)} min` : `${number(seconds / 3600)} h`;
}

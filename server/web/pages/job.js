// One job: its state, its surfaces and its report.
import {actionButtons} from './actions.js';
import {adviceFor, bothPatients} from './advice.js';
import {get, watch} from './api.js';
import {describeChange} from './changes.js';
import {closeDialogs, empty, facts, fill, h, notice, panel, table, toast} from './dom.js';
import {
  bytes, jobBadge, personName, reasonOf, sentence, stateBadge, time, toneOf,
} from './format.js';
import {recallsPanel} from './recalls.js';
import {reportPanel} from './report.js';
import {showViewer} from './viewer.js';

function heading(job, actions) {
  const subject = job.subject;
  const about = [subject.patient_id, subject.series_description, job.profile].filter(Boolean);
  const link = h('a', {href: `#/jobs/${job.edit_of}`, 'data-key': 'original'},
      `Corrects job ${job.edit_of}`);
  return [
    h('div', {className: 'row bar'},
        h('h1', {}, `Job ${job.id}`), jobBadge(job), job.edit_of && link,
        job.superseded_by && h('a', {href: `#/jobs/${job.superseded_by}`, 'data-key': 'later'},
            `Superseded by job ${job.superseded_by}`),
        h('span', {className: 'grow'}, h('bdi', {}, personName(subject.patient_name)),
            h('span', {className: 'quiet'}, about.map((text) => [' · ', h('bdi', {}, text)]))),
        actions),
    job.reason &&
      notice(toneOf(job.state), `${reasonOf(job)}. `, bothPatients(job), adviceFor(job)),
    job.rejected && notice('bad', 'Rejected: ', h('bdi', {}, job.reviews.at(-1).comment)),
    job.flag && notice('warn', `${sentence(job.flag)}.`),
  ];
}

/** Each correction that has led to this result, and each review of it. */
function history(job) {
  const corrections = (job.report?.corrections || []).map((each) => ({
    ...each, what: h('a', {href: `#/jobs/${each.of_job}`}, `Corrected job ${each.of_job}`),
    detail: each.segments.map(
        (change) => h('div', {}, h('bdi', {}, change.label), ': ', describeChange(change))),
  }));
  const reviews = [...job.earlier_reviews || [], ...job.reviews || []].map((each) => ({
    ...each, what: `${sentence(each.verdict)} job ${each.job}`, detail: h('bdi', {}, each.comment),
  }));
  const rows = [...corrections, ...reviews].sort((a, b) => a.time.localeCompare(b.time)).map(
      (each) => [each.what, each.user, time(each.time), each.detail]);
  return rows.length > 0 &&
      panel('Corrections and reviews', table(['What', 'Who', 'When', ''], rows));
}

function details(job) {
  const subject = job.subject;
  const deliveries = job.deliveries.map((each) => [
    each.destination, [stateBadge(each.state), h('small', {}, sentence(each.reason))],
    String(each.attempts), time(each.updated_at),
  ]);
  return [
    panel('Destinations', deliveries.length ?
      table(['Name', 'State', '>Attempts', 'Since'], deliveries) :
      h('p', {className: 'quiet'}, 'Nothing has been sent.')),
    panel('Details', facts({
      'Received': [time(job.received_at),
        ` from ${job.sender_user || job.calling_ae} at ${job.sender_address}, `,
        bytes(job.input_bytes)],
      'Study': [(subject.study_date || '').replace(/^(\d{4})(\d\d)/, '$1-$2-'),
        subject.study_description].filter(Boolean).join(', '),
      'Accession number': subject.accession_number,
      'Worklist': sentence(job.worklist),
      'Rule': job.rule,
      'Input UID': job.sop_instance_uid,
      'Result UID': job.result_uid,
    })),
    history(job),
  ];
}

function noSurfaces(job) {
  if (job.files_deleted) {
    const places = job.deliveries.filter((each) => ['delivered', 'committed'].includes(each.state));
    return empty('The files are gone', 'Retention has deleted them here. ', places.length > 0 &&
        `The result was delivered to ${places.map((each) => each.destination).join(' and ')}.`);
  }
  if (job.state === 'queued' || job.state === 'meshing') {
    return empty(job.state === 'queued' ? 'Waiting for its turn…' : 'Meshing…',
        'The surfaces appear here when they are ready.');
  }
  return empty('No surfaces', `The job is ${job.state}, and has no result.`);
}

export function showJob(main, signal, id) {
  document.title = `Job ${id} · segsurf`;
  const [top, stage, report] = [h('div'), h('div', {}, empty('Loading…')), h('div')];
  // They act on the stored result, so they are off while another is shown.
  const actions = h('fieldset', {className: 'row plain'});
  stage.addEventListener('editing', (event) => actions.disabled = event.detail);
  const [columns, recalls] = [h('div', {className: 'columns'}), h('div')];
  fill(main, top, stage, recalls, columns, report);
  let shown = '';
  const current = {};
  let viewing = new AbortController();
  signal.addEventListener('abort', () => viewing.abort());
  const load = () => get(`jobs/${id}`).catch((error) => {
    if (error.status !== 404) throw error;
    return null;
  });
  const refresh = watch(signal, load, (job) => {
    if (!job) {
      fill(stage, empty(`There is no job ${id}`, h('a', {href: '#/'}, 'See all jobs')));
      return;
    }
    const focused = actions.contains(document.activeElement) && document.activeElement;
    fill(top, heading(job, actions));
    if (focused) focused.focus({preventScroll: true});
    fill(actions, actionButtons(job, refresh));
    fill(recalls, recallsPanel(job));
    fill(columns, details(job));
    const result = job.report && !job.files_deleted && job.result_uid;
    // The viewer outlasts changes of state, and sees them in this object.
    Object.assign(current, job);
    if (result === shown) return;
    shown = result;
    if (actions.disabled) toast('bad', `Job ${id} has been made anew, so its edits are dropped.`);
    closeDialogs();
    viewing.abort();
    viewing = new AbortController();
    fill(report, job.report && reportPanel(job.report));
    if (result) showViewer(stage, viewing.signal, current);
    else fill(stage, h('div', {className: 'panel'}, noSurfaces(job)));
  });
}

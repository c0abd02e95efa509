// One job: its state, its surfaces and its report.
import {actionButtons} from './actions.js';
import {get, watch} from './api.js';
import {empty, facts, fill, h, notice, panel, table} from './dom.js';
import {
  bytes, jobBadge, personName, reasonOf, sentence, stateBadge, time, toneOf,
} from './format.js';
import {reportPanel} from './report.js';
import {showViewer} from './viewer.js';

const ADVICE = {
  failed: 'Mend the cause and retry, or cancel the job.',
  delivering: 'The node keeps trying; Retry skips the wait.',
};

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
    job.reason && notice(toneOf(job.state), `${reasonOf(job)}. `, ADVICE[job.state]),
    job.flag && notice('warn', `${sentence(job.flag)}.`),
  ];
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
        ` from ${job.calling_ae} at ${job.sender_address}, ${bytes(job.input_bytes)}`],
      'Study': [(subject.study_date || '').replace(/^(\d{4})(\d\d)/, '$1-$2-'),
        subject.study_description].filter(Boolean).join(', '),
      'Accession number': subject.accession_number,
      'Worklist': sentence(job.worklist),
      'Rule': job.rule,
      'Approved': job.approval &&
        [time(job.approval.time), job.approval.user && ` by ${job.approval.user}`],
      'Input UID': job.sop_instance_uid,
      'Result UID': job.result_uid,
    })),
  ];
}

function noSurfaces(job) {
  if (job.files_deleted) {
    return empty('The files are gone', 'Retention has deleted them. The record stays.');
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
  const columns = h('div', {className: 'columns'});
  fill(main, top, stage, columns, report);
  let shown = '';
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
    fill(columns, details(job));
    const result = job.report && !job.files_deleted && job.result_uid;
    if (result === shown) return;
    shown = result;
    viewing.abort();
    viewing = new AbortController();
    fill(report, job.report && reportPanel(job.report));
    if (result) showViewer(stage, viewing.signal, job);
    else fill(stage, h('div', {className: 'panel'}, noSurfaces(job)));
  });
}

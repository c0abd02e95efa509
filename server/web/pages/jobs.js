// The list of jobs.
import {actionButtons} from './actions.js';
import {adviceFor} from './advice.js';
import {get, watch} from './api.js';
import {button, empty, fill, h, notice, table} from './dom.js';
import {JOB_STATES, jobBadge, personName, reasonOf, sentence, stateBadge, time} from './format.js';

const PAGE_SIZE = 25;
const CHOICES = ['awaits_review', ...JOB_STATES, 'flagged'];
// It outlasts a visit to a job, and stays out of the address, where a name would enter the history.
const filter = {q: '', state: '', pages: [], link: null};

/** Minutes east of UTC, on the day that the words name if they do. */
function zoneFor(words) {
  const day = new Date(`${words.match(/\d{4}-\d\d-\d\d/)?.[0]}T12:00`);
  return -(isNaN(day) ? new Date() : day).getTimezoneOffset();
}

function row(job, refresh) {
  const subject = job.subject;
  const stuck = job.state === 'failed' || job.state === 'held' ||
      (job.state === 'delivering' && job.reason);
  // Approving is left to the job's page, which shows what is approved.
  const wanted = stuck ? ['retry', 'release', 'cancel'] : [];
  return [
    h('a', {href: `#/jobs/${job.id}`, className: 'whole', 'data-key': job.id}, `Job ${job.id}`),
    [time(job.received_at), h('small', {}, `from ${job.calling_ae}`)],
    [h('div', {className: 'clip'}, personName(subject.patient_name)),
      h('small', {className: 'clip'}, subject.patient_id)],
    [h('div', {className: 'clip'}, subject.series_description),
      h('small', {className: 'clip'}, subject.segments)],
    [job.profile, job.edit_of && h('small', {}, `corrects job ${job.edit_of}`)],
    [jobBadge(job), h('small', {className: 'reason'}, reasonOf(job)),
      job.state === 'failed' && h('small', {className: 'reason busy'}, adviceFor(job)),
      h('small', {className: 'reason warn'}, sentence(job.flag))],
    job.deliveries.map(
        (each) => h('div', {}, stateBadge(each.state, `${each.destination}: ${each.state}`))),
    h('div', {className: 'row whole'}, actionButtons(job, refresh, {wanted, className: 'small'})),
  ];
}

function nothingFound() {
  if (filter.link && !filter.q && !filter.state) {
    return empty('No job for this study', 'The node has no record of a segmentation for it. ' +
        'Any result that was sent earlier is in the PACS.');
  }
  if (filter.q || filter.state) {
    return empty('No job matches', 'Try fewer words, or all states. UIDs must be given whole.');
  }
  return empty('No jobs yet', 'Send the node a segmentation from the PACS, or drop a DICOM SEG ' +
      'or RT Structure Set on this page. Status shows the address to send to.');
}

/** Their senders were told "success", so nobody else knows that nothing came of them. */
function failureNotices({jobs, next}, refresh) {
  return [
    jobs.map((job) => notice('bad',
        h('a', {href: `#/jobs/${job.id}`, 'data-key': `failed ${job.id}`}, `Job ${job.id}`),
        job.subject.patient_name && [' of ', h('bdi', {}, personName(job.subject.patient_name))],
        `, from ${job.sender_user || job.calling_ae}, has no result. ${reasonOf(job)}. `,
        actionButtons(job, refresh, {wanted: ['dismiss'], className: 'small'}))),
    next && notice('bad', h('a', {href: '#/state/flagged'}, 'There are more')),
  ];
}

/** With a `link`, only the jobs that it names are listed. */
export function showJobs(main, signal, state, link = null) {
  document.title = 'Jobs · segsurf';
  if (CHOICES.includes(state)) Object.assign(filter, {q: '', state, pages: [], link: null});
  if (link) Object.assign(filter, {q: '', state: '', pages: [], link});
  const linked = filter.link && notice('busy', 'Only the jobs for ',
      Object.values(filter.link).filter(Boolean).join(' and '), '. ',
      button('Show all', () => {
        linked.remove();
        change({link: null});
      }, {className: 'small'}));
  const list = h('div', {className: 'panel'}, empty('Loading…'));
  const failures = h('div');
  const pager = h('div', {className: 'row'});
  const change = (values) => {
    Object.assign(filter, {pages: []}, values);
    refresh();
  };
  const load = async () => {
    const {q, state, pages, link} = filter;
    const only = ['flagged', 'awaits_review'].includes(state) ? {[state]: 1} : {state};
    const page = {before: pages.at(-1) || '', limit: PAGE_SIZE};
    const found = await get('jobs', {q, ...only, ...link, ...page, zone_minutes: zoneFor(q)});
    // A link is about one patient, beside whom no other must be shown.
    const failed = link ? {jobs: []} : await get('jobs', {no_result: 1, limit: 5});
    return {...found, failed, q, state, pages, link};
  };
  const refresh = watch(signal, load, ({jobs, next, failed, pages}) => {
    fill(failures, failureNotices(failed, refresh));
    const headings =
        ['Job', 'Received', 'Patient', 'Segmentation', 'Profile', 'State', 'Destinations', ''];
    fill(list, jobs.length ? table(headings, jobs.map((job) => row(job, refresh))) :
      nothingFound());
    fill(pager, (next || pages.length > 0) && [
      button('Newer', () => change({pages: pages.slice(0, -1)}),
          {disabled: !pages.length, 'data-key': 'newer'}),
      h('span', {className: 'quiet'}, `Page ${pages.length + 1}`),
      button('Older', () => change({pages: [...pages, next]}),
          {disabled: !next, 'data-key': 'older'}),
    ]);
  });
  fill(main,
      h('div', {className: 'row bar'},
          h('h1', {className: 'grow'}, 'Jobs'),
          h('input', {
            type: 'search', 'aria-label': 'Search', value: filter.q, maxLength: 64,
            placeholder: 'Patient, accession number, date, job, segment…',
            oninput: (event) => change({q: event.target.value}),
          }),
          h('select',
              {'aria-label': 'State', onchange: (event) => change({state: event.target.value})},
              ['', ...CHOICES].map((value) => h('option',
                  {value, selected: value === filter.state},
                  sentence(value.replace('_', ' ') || 'all states'))))),
      failures, linked, list, pager);
}

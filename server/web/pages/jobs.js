// The list of jobs.
import {actionButtons} from './actions.js';
import {get, watch} from './api.js';
import {button, empty, fill, h, table} from './dom.js';
import {JOB_STATES, jobBadge, personName, reasonOf, sentence, stateBadge, time} from './format.js';

const PAGE_SIZE = 25;
const CHOICES = [...JOB_STATES, 'flagged'];
// It outlasts a visit to a job, and stays out of the address, where a name would enter the history.
const filter = {q: '', state: '', pages: []};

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
      h('small', {className: 'reason warn'}, sentence(job.flag))],
    job.deliveries.map(
        (each) => h('div', {}, stateBadge(each.state, `${each.destination}: ${each.state}`))),
    h('div', {className: 'row whole'}, actionButtons(job, refresh, {wanted, className: 'small'})),
  ];
}

function nothingFound() {
  if (filter.q || filter.state) {
    return empty('No job matches', 'Try fewer words, or all states. UIDs must be given whole.');
  }
  return empty('No jobs yet', 'Send the node a segmentation from the PACS, or drop a DICOM SEG ' +
      'or RT Structure Set on this page. Status shows the address to send to.');
}

export function showJobs(main, signal, state) {
  document.title = 'Jobs · segsurf';
  if (CHOICES.includes(state)) Object.assign(filter, {q: '', state, pages: []});
  const list = h('div', {className: 'panel'}, empty('Loading…'));
  const pager = h('div', {className: 'row'});
  const change = (values) => {
    Object.assign(filter, {pages: []}, values);
    refresh();
  };
  const load = async () => {
    const {q, state, pages} = filter;
    const only = state === 'flagged' ? {flagged: 1} : {state};
    const found = await get('jobs', {q, ...only, before: pages.at(-1) || '', limit: PAGE_SIZE});
    return {...found, q, state, pages};
  };
  const refresh = watch(signal, load, ({jobs, next, pages}) => {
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
            placeholder: 'Patient, accession number, segment, sender, rule…',
            oninput: (event) => change({q: event.target.value}),
          }),
          h('select',
              {'aria-label': 'State', onchange: (event) => change({state: event.target.value})},
              ['', ...CHOICES].map((value) => h('option',
                  {value, selected: value === filter.state}, sentence(value || 'all states'))))),
      list, pager);
}

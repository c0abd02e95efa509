// The audit log: who has seen or changed what.
import {get, getFile, watch} from './api.js';
import {button, empty, fill, h, saveFile, table, toast} from './dom.js';
import {sentence, time} from './format.js';

const PAGE_SIZE = 50;

export function auditTable(entries) {
  const row = (entry) => [
    time(entry.time), [entry.user, entry.address].filter(Boolean).join(', '),
    sentence(entry.action),
    h('div', {className: 'reason'},
        entry.patient_ids.map((id, i) => [i > 0 && ', ', h('bdi', {}, id)])),
    sentence(entry.outcome),
  ];
  return table(['When', 'Who', 'What', 'Patients', 'Outcome'], entries.map(row));
}

export function showAudit(main, signal) {
  document.title = 'Audit log · segsurf';
  const filter = {patient: '', user: '', from: '', until: ''};
  let pages = [];
  const list = h('div', {className: 'panel'}, empty('Loading…'));
  const pager = h('div', {className: 'row'});
  const turnTo = (wanted) => {
    pages = wanted;
    refresh();
  };
  const field = (label, key, type) => h('label', {}, `${label} `, h('input', {
    type, maxLength: 64,
    oninput: (event) => {
      filter[key] = event.target.value;
      turnTo([]);
    },
  }));
  const query = () => {
    const day = new Date(filter.from || filter.until || Date.now());
    return {...filter, zone_minutes: -day.getTimezoneOffset()};
  };
  const load = () => get('audit', {...query(), before: pages.at(-1) || '', limit: PAGE_SIZE});
  const refresh = watch(signal, load, ({entries}) => {
    fill(list, entries.length ? auditTable(entries) :
      empty('No entry matches', 'The patient ID and the user must be given whole.'));
    fill(pager,
        button('Newer', () => turnTo(pages.slice(0, -1)),
            {disabled: !pages.length, 'data-key': 'newer'}),
        button('Older', () => turnTo([...pages, entries.at(-1).id]),
            {disabled: entries.length < PAGE_SIZE, 'data-key': 'older'}));
  });
  const exportAll = () => getFile('audit.csv', query()).then(
      ({file}) => saveFile(file), (error) => toast('bad', error.message));
  fill(main,
      h('div', {className: 'row bar'}, h('h1', {className: 'grow'}, 'Audit log'),
          button('Export as CSV', exportAll)),
      h('div', {className: 'row bar'}, field('Patient ID', 'patient', 'text'),
          field('User', 'user', 'text'), field('From', 'from', 'datetime-local'),
          field('Until', 'until', 'datetime-local')),
      list, pager);
}

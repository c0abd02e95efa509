// The node: its queue, disk, destinations, rules and audit log.
import {get, post, watch} from './api.js';
import {auditTable} from './audit.js';
import {button, empty, facts, fill, h, notice, panel, table} from './dom.js';
import {bytes, duration, number, sentence, stateBadge} from './format.js';

function concernNotice({code, text, detail, stops_work: stopsWork}) {
  const link = code === 'jobs_flagged' &&
      h('a', {href: '#/state/flagged', 'data-key': 'flagged'}, 'Show them');
  return notice(stopsWork ? 'bad' : 'warn',
      `${sentence(text)}. `, detail && `${sentence(detail)}. `, link);
}

function queuePanel(status) {
  return panel('Queue', h('div', {className: 'counts'}, Object.entries(status.jobs).map(
      ([state, count]) => h('a', {href: `#/state/${state}`, 'data-key': state},
          h('b', {}, number(count)), stateBadge(count ? state : 'skipped', sentence(state))))));
}

function nodePanels(status) {
  const full = status.free_bytes <= status.reserve_bytes;
  return h('div', {className: 'columns'},
      panel('Node', facts({
        'Receives as': status.port ? `${status.ae_title}, on port ${status.port}` : 'Not its role',
        'Worklist': status.worklist || 'None',
        'Source images': status.images || 'None; slices show masks only',
        'Version': status.version,
        'Signed in as': status.user,
      })),
      panel('Storage', facts({
        'Disk': h('span', {className: full ? 'bad' : ''},
            `${bytes(status.free_bytes)} free; senders are turned away under ` +
            bytes(status.reserve_bytes)),
        'Finished jobs': status.retention_days ?
          `Files are kept for ${status.retention_days} days` : 'Files are kept for ever',
        'Queue': status.queue,
        'Longest wait': status.oldest_seconds ? duration(status.oldest_seconds) : 'Nothing waits',
      })));
}

function testResult(probe) {
  const names = (accepted) => probe.classes.filter((each) => each.accepted === accepted).map(
      (each) => each.name.replace(/ \([\d.]+\)/, '')).join(', ');
  return [
    stateBadge(probe.works ? 'delivered' : 'failed', probe.works ? 'Works' : 'Does not work'),
    h('div', {}, probe.finding, ' ', sentence(probe.fault)),
    names(true) && h('small', {}, `Accepts: ${names(true)}`),
    names(false) && h('small', {}, `Refuses: ${names(false)}`),
  ];
}

/** `results` keeps each test's element while the table is made anew. */
function destinationsPanel(destinations, results) {
  const row = ({name, description, pending}) => {
    if (!results.has(name)) results.set(name, h('div', {className: 'reason', role: 'status'}));
    const result = results.get(name);
    const test = () => {
      fill(result, 'Testing…');
      post(`destinations/${encodeURIComponent(name)}/test`).then(
          (probe) => fill(result, testResult(probe)), (error) => fill(result, error.message));
    };
    return [name, description, number(pending),
      button('Test', test, {className: 'small', 'data-key': `test ${name}`}), result];
  };
  return panel('Destinations', destinations.length ?
    table(['Name', 'Where, and what', '>Waiting', '', ''], destinations.map(row)) :
    h('p', {className: 'warn'}, 'There are none, so results are held. Name one under ' +
        '"destinations" in the configuration, and reload the node.'));
}

function rulesPanel(rules) {
  const row = (rule) => [
    rule.name,
    [rule.otherwise && h('div', {}, 'Only what no other rule matches'),
      rule.match.map((condition) => h('div', {}, condition)),
      !rule.otherwise && !rule.match.length && 'Everything'],
    rule.segments || 'All',
    rule.profile,
    [rule.send_to.join(', ') || 'Every destination', rule.review && h('small', {}, 'after review')],
    String(rule.priority),
  ];
  return panel('Rules in force', rules.length ?
    table(['Name', 'Matches', 'Segments', 'Profile', 'Sends to', '>Priority'], rules.map(row)) :
    h('p', {className: 'quiet'},
        'There are none, so everything is meshed with "faithful" and sent to every destination.'));
}

function auditPanel(entries) {
  return panel('Latest in the audit log', auditTable(entries),
      h('a', {href: '#/audit', 'data-key': 'audit'}, 'Search or export the whole log'));
}

export function showStatus(main, signal) {
  document.title = 'Status · segsurf';
  const parts = Array.from({length: 6}, () => h('div'));
  const shown = [];
  const results = new Map();
  fill(parts[0], empty('Loading…'));
  fill(main, h('div', {className: 'bar'}, h('h1', {}, 'Status')), parts);
  const load = async () => {
    const status = await get('status');
    return [status, status.role === 'administrator' ? await get('audit', {limit: 20}) : {}];
  };
  watch(signal, load, ([status, {entries}]) => {
    // Free space changes all the time, and must not disturb a button in another part.
    [
      [status.concerns, () => status.concerns.map(concernNotice)],
      [status.jobs, () => queuePanel(status)],
      [status, () => nodePanels(status)],
      [status.destinations, () => destinationsPanel(status.destinations, results)],
      [status.rules, () => rulesPanel(status.rules)],
      [entries, () => entries && auditPanel(entries)],
    ].forEach(([data, make], i) => {
      if (shown[i] !== JSON.stringify(data)) fill(parts[i], make());
      shown[i] = JSON.stringify(data);
    });
  });
}

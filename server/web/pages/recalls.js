// What has been withdrawn from a job's destinations, and what a person must remove there.
import {h, panel, table} from './dom.js';
import {sentence, stateBadge, time} from './format.js';

/** The tone's state and the words, by the state of a rejection note. */
const NOTE_STATES = {
  waiting: ['held', 'Note waits for the replacement'],
  pending: ['delivering', 'Note is on its way'],
  delivered: ['delivered', 'Withdrawn by a note'],
  failed: ['failed', 'Note failed'],
  cancelled: ['held', 'Note may have arrived'],
  revoked: ['cancelled', 'Note revoked'],
};

function instanceList(instances) {
  const series = [...new Set(instances.map((each) => each.series_instance_uid))];
  return h('details', {},
      h('summary', {}, `${instances.length} instance${instances.length === 1 ? '' : 's'}`),
      series.map((uid) => [
        h('div', {}, uid ? `Series ${uid}` : 'Series not recorded'),
        instances.filter((each) => each.series_instance_uid === uid).map((each) =>
          h('small', {}, each.sop_instance_uid, !each.confirmed && ', if it is there')),
      ]));
}

function rowsOf(delivery) {
  const rows = delivery.withdrawals.map((note) => [
    delivery.destination,
    [stateBadge(...NOTE_STATES[note.state]), h('small', {}, sentence(note.reason)),
      h('small', {}, time(note.updated_at))],
    instanceList(note.instances),
  ]);
  if (delivery.subfolder_withdrawn) {
    rows.push([delivery.destination, stateBadge('delivered', 'Subfolder withdrawn'),
      'Copies and prints that were made of it are not.']);
  } else if (delivery.to_remove.length || delivery.to_remove_is_incomplete) {
    rows.push([
      delivery.destination,
      [stateBadge('held', 'Remove by hand'), delivery.to_remove_is_incomplete &&
          h('small', {}, 'There may be more: one try was not recorded')],
      instanceList(delivery.to_remove),
    ]);
  }
  return rows;
}

export function recallsPanel(job) {
  const rows = job.deliveries.flatMap(rowsOf);
  return rows.length > 0 && panel('Taking back', table(['From', 'State', 'What'], rows));
}

/** Whether a retry is for a rejection note, and not for the result. */
export function hasStalledNote(job) {
  return job.deliveries.some((delivery) => delivery.withdrawals.some(
      (note) => note.state === 'failed' || (note.state === 'pending' && note.reason)));
}

// What can be done to a job.
import {get, post} from './api.js';
import {bothPatients} from './advice.js';
import {ask, button, h, notice, toast} from './dom.js';
import {sentence} from './format.js';
import {hasStalledNote} from './recalls.js';

/** `chosen()` gives the names that are ticked. */
export function destinationChoice(status, job) {
  const boxes = status.destinations.map(({name}) => h('input', {
    type: 'checkbox', value: name, checked: job.destinations.includes(name),
  }));
  return {
    element: h('fieldset', {}, h('legend', {}, 'Send to'),
        boxes.map((box) => h('label', {}, box, box.value)),
        !boxes.length && h('small', {}, 'No destination is configured, so the result stays here.')),
    chosen: () => boxes.filter((box) => box.checked).map((box) => box.value),
  };
}

/** Whether a retry must name its destinations. */
function isSentByChoice(job) {
  return ['delivered', 'committed'].includes(job.state) || job.reason_code === 'withdrawn';
}

function commentField(required) {
  const field = h('textarea', {rows: 3, maxLength: 600, required, className: 'grow'});
  return {field, element: h('label', {}, required ? 'Why' : 'Comment', field)};
}

async function retry(job, done) {
  if (hasStalledNote(job)) {
    await post(`jobs/${job.id}/retry`);
    toast('good', `The rejection note of job ${job.id} will be sent again.`);
    done();
    return;
  }
  if (isSentByChoice(job)) {
    const destinations = destinationChoice(await get('status'), job);
    const warning = job.reason_code === 'withdrawn' && notice('warn', 'Send it only once the ' +
        'archive’s administrator has revoked the rejection. Until then the archive answers ' +
        'with success, and shows nothing.');
    ask(`Send job ${job.id} again`, [warning, destinations.element], 'Send',
        () => post(`jobs/${job.id}/retry`, {destinations: destinations.chosen()}).then(done));
    return;
  }
  const {state} = await post(`jobs/${job.id}/retry`);
  toast('good', `Job ${job.id} was retried, and is ${state}.`);
  done();
}

async function release(job, done) {
  ask(`Release job ${job.id}`, [
    h('p', {}, `It is held: ${job.reason}. `, bothPatients(job)),
    h('p', {}, 'Released, it goes on without an order from the worklist, under the patient that ' +
        'the segmentation names.'),
  ], 'Release', () => post(`jobs/${job.id}/release`).then(done));
}

async function approve(job, done) {
  const destinations = destinationChoice(await get('status'), job);
  const comment = commentField(false);
  ask(`${job.awaits_review ? 'Approve' : 'Send'} job ${job.id}`,
      [destinations.element, comment.element], 'Send', () => post(`jobs/${job.id}/approve`, {
        result_uid: job.result_uid, destinations: destinations.chosen(),
        comment: comment.field.value,
      }).then(done));
}

async function reject(job, done) {
  const comment = commentField(true);
  ask(`Reject job ${job.id}`, [
    h('p', {}, 'Its result is no longer sent. If it has been, it is withdrawn, or flagged for ' +
        'removal. It can still be corrected.'),
    comment.element,
  ], 'Reject', () => post(`jobs/${job.id}/reject`,
      {result_uid: job.result_uid, comment: comment.field.value}).then(done));
}

async function rerun(job) {
  const status = await get('status');
  const profile = h('select', {}, status.profiles.map(
      (name) => h('option', {value: name, selected: name === job.profile}, name)));
  const review = h('input',
      {type: 'checkbox', checked: job.needs_review, disabled: job.needs_review});
  const destinations = destinationChoice(status, job);
  ask(`Run job ${job.id} again`, [
    h('p', {className: 'quiet'}, 'A new job meshes the same segmentation. This one stays.'),
    (job.edit_of || job.superseded_by) && notice('warn', 'The new job starts from the voxels. ' +
        'With another profile it lacks the correction, and so is held for review.'),
    h('label', {}, 'Profile', profile),
    destinations.element,
    h('label', {}, review, 'Hold the result for review first'),
  ], 'Run', async () => {
    const made = await post(`jobs/${job.id}/rerun`,
        {profile: profile.value, destinations: destinations.chosen(), review: review.checked});
    location.hash = `#/jobs/${made.id}`;
  });
}

async function cancel(job, done) {
  ask(`Cancel job ${job.id}`,
      h('p', {}, 'Nothing more is sent. It can be retried until retention deletes its files.'),
      'Cancel the job', () => post(`jobs/${job.id}/cancel`).then(done));
}

async function restore(job, done) {
  ask(`Restore job ${job.id}`,
      h('p', {}, job.superseded_by && 'Do this only if its version is the right one. It then ' +
          'supersedes the later one in turn, which is flagged for removal where it was sent. ',
      job.rejected || (job.needs_review && !job.approval) ?
        'Its own result is not sent until someone approves it; a rejection may have to be ' +
            'restored by itself.' :
        'Its results are sent, even those that had been before.',
      job.deliveries.some((each) => each.withdrawals.some((note) => note.state === 'delivered')) &&
          ' Where a rejection note has withdrawn them, they are held.'),
      'Restore', () => post(`jobs/${job.id}/restore`).then(done));
}

async function dismiss(job, done) {
  ask(`Dismiss the flag of job ${job.id}`, [
    h('p', {}, `${sentence(job.flag)}.`),
    h('p', {}, 'Dismiss it once that has been dealt with.'),
  ], 'Dismiss', () => post(`jobs/${job.id}/dismiss`).then(done));
}

function labelOf(action, job) {
  if (action === 'retry' && hasStalledNote(job)) return 'Retry the note';
  if (action === 'retry') return isSentByChoice(job) ? 'Send again…' : 'Retry';
  if (action === 'approve') return job.awaits_review ? 'Approve…' : 'Send…';
  return {
    release: 'Release…', rerun: 'Run again…', cancel: 'Cancel…', dismiss: 'Dismiss flag…',
    restore: 'Restore…', reject: 'Reject…',
  }[action];
}

/** Buttons for those of the job's actions that are wanted. `done` is called after a change. */
export function actionButtons(job, done, {wanted = job.actions, className = ''} = {}) {
  const handlers = {retry, release, approve, reject, rerun, cancel, restore, dismiss};
  return job.actions.filter((action) => wanted.includes(action)).map((action) => button(
      labelOf(action, job),
      () => handlers[action](job, done).catch((error) => toast('bad', error.message)),
      {
        className: `${className} ${action === 'approve' ? 'primary' : ''}`,
        'data-key': `${action} ${job.id}`,
      }));
}

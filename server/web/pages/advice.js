// What to do next about a job that has stopped.
import {personName} from './format.js';

const AT_DESTINATION = 'Test the destination on the Status page, or ask an administrator to. ';

const BY_REASON = {
  input_refused: 'Retrying will not help. Have the segmentation exported anew, with that mended.',
  cannot_be_done: 'Run it again with another profile, or retry once the cause is mended.',
  time_limit: 'Run it again with a quicker profile, such as faithful, or have the limit raised.',
  given_up: 'Ask an administrator to look at the node’s log and memory, and then retry.',
  worklist: 'Have the order entered or corrected, and retry. An administrator can release it.',
  worklist_waited_out: 'Have the order entered, and retry. An administrator can release it.',
  other_patient: 'Have the order corrected and retry, or have the segmentation sent under the ' +
      'right patient.',
  found_in_folder: 'Check first whether the PACS has a result of it already.',
  no_sender: 'Have the sender added as a destination, and retry.',
  awaits_review: 'Look at the surfaces, then approve, correct or reject them.',
  superseded: 'Use that job. Restore this one only if it is the right one after all.',
  rejected: 'Correct it, or run it again with another profile.',
};

const BY_DELIVERY = {
  destination_down: `The node keeps trying. ${AT_DESTINATION}Retry skips the wait.`,
  destination_unusable: `${AT_DESTINATION}The node keeps trying.`,
  not_taken: 'The node keeps trying; Retry skips the wait.',
  refused: 'Ask the destination’s administrator to accept this kind of object, or have another ' +
      'format configured for it. Then retry.',
  commitment_refused: 'Check in the PACS that the result is there, and retry if it is not.',
  no_report: 'Check that the PACS sends its commitment reports to this node, and retry.',
};

function describePatient(name, id) {
  return `${personName(name) || 'no name'} (${id || 'no ID'})`;
}

/** For a hold by another patient's order: whose the two are. Empty if that is not known. */
export function bothPatients({reason_code: code, subject}) {
  if (code !== 'other_patient' || !('order_patient_id' in subject)) return '';
  const ordered = describePatient(subject.order_patient_name, subject.order_patient_id);
  return `The order is for ${ordered}` +
      `, and the segmentation is of ${describePatient(subject.patient_name, subject.patient_id)}. `;
}

/** Empty if there is nothing to do, or the reason says it. */
export function adviceFor(job) {
  if (job.reason_code !== 'deliveries' && job.state !== 'failed') {
    return BY_REASON[job.reason_code] || '';
  }
  const ofDeliveries = job.deliveries.map((each) => BY_DELIVERY[each.reason_code]).filter(Boolean);
  return BY_REASON[job.reason_code] || [...new Set(ofDeliveries)].join(' ') ||
      (job.state === 'failed' ? `${AT_DESTINATION}Then retry, or cancel the job.` : '');
}

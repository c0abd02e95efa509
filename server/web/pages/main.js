// Chooses the page by the address's fragment. Each page works until its signal is aborted.
import {showAudit} from './audit.js';
import {closeDialogs} from './dom.js';
import {showJob} from './job.js';
import {showJobs} from './jobs.js';
import {onlyJobFor, takeLink} from './links.js';
import {showSession} from './session.js';
import {showStatus} from './status.js';
import {acceptUploads} from './upload.js';

const main = document.querySelector('main');
let page = new AbortController();

/** A page with unsaved work cancels this event. */
function mayLeave() {
  return window.dispatchEvent(new Event('leave', {cancelable: true}));
}

function show(link = null) {
  page.abort();
  closeDialogs();
  page = new AbortController();
  const [, section, detail] = location.hash.split('/');
  for (const tab of document.querySelectorAll('nav a')) {
    const current = tab.hash === (['status', 'audit'].includes(section) ? '#/status' : '#/');
    tab.setAttribute('aria-current', current ? 'page' : 'false');
  }
  if (section === 'status') showStatus(main, page.signal);
  else if (section === 'audit') showAudit(main, page.signal);
  else if (section === 'jobs' && /^\d+$/.test(detail)) showJob(main, page.signal, detail);
  else showJobs(main, page.signal, detail, link);
}

async function start() {
  showSession(mayLeave);
  const link = takeLink();
  // If this fails, so does the page, which then says why.
  const only = link && await onlyJobFor(link).catch(() => null);
  // The link leaves the address, unless it is still needed after signing in.
  if (link && document.getElementById('lock').hidden) {
    history.replaceState(null, '', `${document.URL.split('?')[0]}#/${only ? `jobs/${only}` : ''}`);
  }
  show(link);
}

window.addEventListener('hashchange', (event) => {
  if (!mayLeave() && !confirm('Leave without saving the correction?')) {
    history.replaceState(null, '', event.oldURL);
    return;
  }
  show();
  main.focus({preventScroll: true});
  window.scrollTo(0, 0);
});
window.addEventListener('beforeunload', (event) => mayLeave() || event.preventDefault());
acceptUploads();
start();

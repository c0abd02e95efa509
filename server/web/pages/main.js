// Chooses the page by the address's fragment. Each page works until its signal is aborted.
import {get} from './api.js';
import {closeDialogs} from './dom.js';
import {showJob} from './job.js';
import {showJobs} from './jobs.js';
import {onlyJobFor, takeLink} from './links.js';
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
    const current = tab.hash === (section === 'status' ? '#/status' : '#/');
    tab.setAttribute('aria-current', current ? 'page' : 'false');
  }
  if (section === 'status') showStatus(main, page.signal);
  else if (section === 'jobs' && /^\d+$/.test(detail)) showJob(main, page.signal, detail);
  else showJobs(main, page.signal, detail, link);
}

async function start() {
  const link = takeLink();
  // If this fails, so does the page, which then says why.
  const only = link && await onlyJobFor(link).catch(() => null);
  if (only) history.replaceState(null, '', `#/jobs/${only}`);
  show(link);
  const {user, role} = await get('status').catch(() => ({}));
  if (user) document.getElementById('user').textContent = `${user}, ${role}`;
  document.getElementById('upload').hidden = role === 'viewer';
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

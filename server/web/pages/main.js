// Chooses the page by the address's fragment. Each page works until its signal is aborted.
import {showJob} from './job.js';
import {showJobs} from './jobs.js';
import {showStatus} from './status.js';
import {acceptUploads} from './upload.js';

const main = document.querySelector('main');
let page = new AbortController();

/** A page with unsaved work cancels this event. */
function mayLeave() {
  return window.dispatchEvent(new Event('leave', {cancelable: true}));
}

function show() {
  page.abort();
  page = new AbortController();
  const [, section, detail] = location.hash.split('/');
  for (const link of document.querySelectorAll('nav a')) {
    const current = link.hash === (section === 'status' ? '#/status' : '#/');
    link.setAttribute('aria-current', current ? 'page' : 'false');
  }
  if (section === 'status') showStatus(main, page.signal);
  else if (section === 'jobs' && /^\d+$/.test(detail)) showJob(main, page.signal, detail);
  else showJobs(main, page.signal, detail);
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
show();

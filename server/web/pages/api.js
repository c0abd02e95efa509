// Talking to the node.
import {sentence} from './format.js';

const POLL_MS = 1500;
const USUAL_SECONDS = 30;
const SLOW_SECONDS = 600;

let lastUsed = Date.now();
for (const type of ['keydown', 'pointerdown', 'pointermove', 'wheel']) {
  window.addEventListener(type, () => lastUsed = Date.now(), {capture: true, passive: true});
}

/** Since a key or the pointer was last used. The page's own polling keeps no session open. */
export function idleSeconds() {
  return (Date.now() - lastUsed) / 1000;
}

/**
 * Resolves to what `read` makes of a good answer. It gives up at the `signal`, or after `seconds`;
 * by default those are many if the request `isSlow`.
 */
async function request(path, init, {signal, isSlow, seconds, read = (answer) => answer.json()}) {
  const limit = seconds || (isSlow ? SLOW_SECONDS : USUAL_SECONDS);
  const stop = new AbortController();
  const abort = () => stop.abort();
  const timer = setTimeout(abort, 1000 * limit);
  signal?.addEventListener('abort', abort);
  if (signal?.aborted) abort();
  let response;
  let body;
  try {
    // Without the credentials that the page's own address may hold, which fetch would refuse.
    response = await fetch(`${location.origin}/api/${path}`, {
      ...init, signal: stop.signal,
      // With this Accept, a proxy answers an ended session with 401, and not with its own page.
      headers: {...init.headers, 'Accept': 'application/json', 'Segsurf-Idle': idleSeconds()},
    });
    if (response.ok) return await read(response);
    body = await response.json().catch(() => ({}));
  } catch (error) {
    throw new Error(stop.signal.aborted ?
      `The node did not answer within ${limit} s.` : 'The node does not answer.');
  } finally {
    clearTimeout(timer);
    signal?.removeEventListener('abort', abort);
  }
  const way = response.headers.get('Segsurf-Sign-In');
  if (way && path !== 'sign-in') window.dispatchEvent(new CustomEvent('locked', {detail: way}));
  const text = body.error || `the answer has status ${response.status}`;
  throw Object.assign(new Error(sentence(text).replace(/[^.?]$/, '$&.')),
      {status: response.status, place: body.place});
}

export function get(path, query = {}, options = {}) {
  return request(`${path}?${new URLSearchParams(query)}`, {}, options);
}

/** Resolves to the file, and what the node has to say of it. */
export function getFile(path, query) {
  const read = async (response) => ({
    file: new File(
        [await response.blob()], response.headers.get('Content-Disposition').split('"')[1],
        {type: 'application/octet-stream'}),
    notes: JSON.parse(response.headers.get('Segsurf-Notes') || '[]'),
  });
  return get(path, query, {read, isSlow: true});
}

export function post(path, body = {}, options = {}) {
  const headers = {'Content-Type': 'application/json'};
  return request(path, {method: 'POST', headers, body: JSON.stringify(body)}, options);
}

export function postFile(path, file) {
  const headers = {'Content-Type': 'application/dicom'};
  // The node takes a line as slow as 50 kB/s.
  return request(path, {method: 'POST', headers, body: file},
      {seconds: Math.ceil(SLOW_SECONDS + file.size / 50e3)});
}

export function unpack(Type, base64) {
  const text = atob(base64);
  const bytes = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
  return new Type(bytes.buffer);
}

/**
 * Wraps `work` so that calls during a run make just one more run. The promise is kept when all
 * have been served.
 */
export function coalesced(work) {
  let running = null;
  let due = false;
  const run = async () => {
    try {
      while (due) {
        due = false;
        await work();
      }
    } finally {
      running = null;
    }
  };
  return () => {
    due = true;
    running = running || run();
    return running;
  };
}

/** Calls `show` with each new result of `load` until the signal. Returns a way to load at once. */
export function watch(signal, load, show) {
  const banner = document.getElementById('offline');
  let last = '';
  const refresh = coalesced(async () => {
    const outcome = await load().then((data) => ({data}), (error) => ({error}));
    if (signal.aborted) return;
    banner.hidden = !outcome.error;
    if (outcome.error) {
      banner.textContent = `${outcome.error.message} This page may be out of date; trying again.`;
    } else if (JSON.stringify(outcome.data) !== last) {
      last = JSON.stringify(outcome.data);
      show(outcome.data);
    }
  });
  const timer = setInterval(() => document.hidden || refresh(), POLL_MS);
  signal.addEventListener('abort', () => clearInterval(timer));
  refresh();
  return refresh;
}

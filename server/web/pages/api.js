// Talking to the node.
import {sentence} from './format.js';

const POLL_MS = 1500;

/** Resolves to what `read` makes of a good answer. */
async function request(path, options, read = (response) => response.json()) {
  let response;
  try {
    // Without the credentials that the page's own address may hold, which fetch would refuse.
    response = await fetch(`${location.origin}/api/${path}`, options);
    if (response.ok) return await read(response);
  } catch (error) {
    throw new Error('The node does not answer.');
  }
  const body = await response.json().catch(() => ({}));
  const text = body.error || `the answer has status ${response.status}`;
  throw Object.assign(new Error(sentence(text).replace(/[^.?]$/, '$&.')),
      {status: response.status});
}

export function getFile(path, query) {
  return request(`${path}?${new URLSearchParams(query)}`, {}, async (response) => new File(
      [await response.blob()], response.headers.get('Content-Disposition').split('"')[1],
      {type: 'application/octet-stream'}));
}

export function get(path, query = {}) {
  return request(`${path}?${new URLSearchParams(query)}`);
}

export function post(path, body = {}, signal = null) {
  const headers = {'Content-Type': 'application/json'};
  return request(path, {method: 'POST', headers, body: JSON.stringify(body), signal});
}

export function postFile(path, file) {
  return request(
      path, {method: 'POST', headers: {'Content-Type': 'application/dicom'}, body: file});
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

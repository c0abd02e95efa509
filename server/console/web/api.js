// Talking to the node.
import {sentence} from './format.js';

const POLL_MS = 1500;

async function request(path, options) {
  let response;
  try {
    // Without the credentials that the page's own address may hold, which fetch would refuse.
    response = await fetch(`${location.origin}/api/${path}`, options);
  } catch (error) {
    throw new Error('The node does not answer.');
  }
  const body = await response.json().catch(() => null);
  if (response.ok && body) return body;
  const text = body && body.error || `the answer (status ${response.status}) cannot be read`;
  throw Object.assign(new Error(sentence(text).replace(/[^.?]$/, '$&.')),
      {status: response.status});
}

export function get(path, query = {}) {
  return request(`${path}?${new URLSearchParams(query)}`);
}

export function post(path, body = {}) {
  return request(path, {
    method: 'POST', headers: {'Content-Type': 'application/json'}, body: JSON.stringify(body),
  });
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

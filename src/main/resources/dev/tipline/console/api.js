// Calls the actuator endpoints with the token.

const BASE = document.querySelector('meta[name=actuator]').content.replace(/\/$/, '');
const TOKEN = 'tipline.token';
const TIMEOUT_MILLIS = 8000;

/** The status is 0 if there was no answer. */
export class ApiError extends Error {
  constructor(status, message, body) {
    super(message);
    this.status = status;
    this.body = body;
  }
}

export const token = {
  get: () => sessionStorage.getItem(TOKEN),
  set: (value) => sessionStorage.setItem(TOKEN, value),
  forget: () => sessionStorage.removeItem(TOKEN),
};

export const get = (endpoint, query) => call('GET', endpoint, query);
export const post = (endpoint) => call('POST', endpoint);

async function call(method, endpoint, query) {
  const url = `${BASE}/${endpoint}${query ? `?${new URLSearchParams(query)}` : ''}`;
  const options = { method, headers: headers(), cache: 'no-store', signal: AbortSignal.timeout(TIMEOUT_MILLIS) };
  let response;
  let text;
  try {
    response = await fetch(url, options);
    text = await response.text();
  } catch {
    throw new ApiError(0, 'The proxy does not answer.');
  }
  const body = parse(text);
  if (response.ok && body) return body;
  throw new ApiError(response.status, explain(endpoint, response.status, body), body);
}

function headers() {
  if (!token.get()) return { Accept: 'application/json' };
  // A header holds bytes, and the proxy compares them with the token's UTF-8.
  const encoded = String.fromCharCode(...new TextEncoder().encode(token.get()));
  return { Accept: 'application/json', Authorization: `Bearer ${encoded}` };
}

function parse(text) {
  try {
    return JSON.parse(text);
  } catch {
    return null;
  }
}

function explain(endpoint, status, body) {
  if (status === 404) return `The endpoint ${endpoint} is not in management.endpoints.web.exposure.include.`;
  return status < 500 && body?.error ? body.error : `The endpoint ${endpoint} gave no usable answer (HTTP ${status}).`;
}

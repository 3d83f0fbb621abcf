// Call the service. Paths are relative, so the page works under any root path.

import { inAscii } from "./numerals.js";

export const secrets = { key: "", token: "" };

const GATEWAY_FAULTS = [502, 503, 504];

// `isTransient` marks the errors after which the same request may well succeed.
function unreachable() {
  throw Object.assign(new Error("The service cannot be reached."), { isTransient: true });
}

function asHeader(secret) {
  if (/[^ -ÿ]/.test(inAscii(secret))) throw new Error("The key or token has a letter that cannot be sent. Check the keyboard's language.");
  return inAscii(secret);
}

// `timeout` is in milliseconds, and covers the reply's body too.
export async function request(path, { timeout, ...options } = {}) {
  const headers = { ...options.headers };
  if (secrets.key) headers["X-API-Key"] = asHeader(secrets.key);
  if (secrets.token) headers.Authorization = `Bearer ${asHeader(secrets.token)}`;
  return fetch(path, { signal: timeout && AbortSignal.timeout(timeout), ...options, headers }).catch(unreachable);
}

async function succeeding(path, options) {
  const response = await request(path, options);
  if (response.ok) return response;
  const { status, headers } = response;
  const { detail, code } = await response.json().catch(() => ({}));
  const about = { status, code, isTransient: GATEWAY_FAULTS.includes(status), retryAfter: Number(headers.get("Retry-After")) };
  throw Object.assign(new Error(detail ?? `The service answered ${status}.`), about);
}

// Give a reply's `headers` and its JSON `body`, which is null if it has no content.
export async function exchange(path, options) {
  const response = await succeeding(path, options);
  return { headers: response.headers, body: response.status === 204 ? null : await response.json().catch(unreachable) };
}

export const call = async (path, options) => (await exchange(path, options)).body;

export const file = async (path, options) => (await succeeding(path, options)).blob().catch(unreachable);

// A page as the service sees it, with the size that its boxes refer to.
export async function preview(image, page = 1) {
  const response = await succeeding(`preview?page=${page}`, { method: "POST", body: image });
  const [width, height] = response.headers.get("X-Page-Size").split(",").map(Number);
  return { blob: await response.blob().catch(unreachable), width, height };
}

export function formOf(fields) {
  const form = new FormData();
  for (const [name, value] of Object.entries(fields)) form.append(name, value);
  return form;
}

// Empty values are left out.
export const withQuery = (path, values) => `${path}?${new URLSearchParams(Object.entries(values).filter(([, value]) => value))}`;

export const send = (path, image) => call(path, { method: "POST", body: image });

export function curlCommand(path, fileName) {
  const quoted = (text) => `'${text.replaceAll("'", "'\\''")}'`;
  const key = secrets.key ? ' -H "X-API-Key: $INKMOMENT_API_KEY"' : "";
  return `curl${key} --data-binary ${quoted(`@${fileName}`)} ${quoted(new URL(path, location).href)}`;
}

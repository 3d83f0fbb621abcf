// Send files to be read, one after another.
// A scan has its `file`, and once it has been sent, the service's `reply` or else an `error`.

import { call, formOf } from "./api.js";

const TRIES_WHEN_BUSY = 4;

export const isDone = ({ reply, error }) => Boolean(reply || error);

// Give a result for each page. A file that failed as a whole has one, with the status "error".
export function resultsOf({ reply, error }) {
  if (!error) return reply?.results ?? [];
  return [{ page: 1, status: "error", alternatives: [], error: { code: error.code ?? "not_sent", detail: error.message } }];
}

// Read the scans that are not done, and call `onDone` with each, until `signal` is aborted.
export async function readScans(scans, path, signal, onDone) {
  for (const scan of scans.filter((each) => !isDone(each))) {
    const outcome = await replyTo(scan.file, path, signal).then((reply) => ({ reply }), (error) => ({ error }));
    if (signal.aborted) return;
    onDone(Object.assign(scan, outcome));
  }
}

async function replyTo(file, path, signal) {
  await file.slice(0, 1).arrayBuffer().catch(() => {
    throw new Error("It cannot be opened. If it is a folder, choose the files that are in it.");
  });
  // A form carries the file's name, which a kept item needs, and a list that is too long for a URL.
  const [route, query] = path.split("?");
  const options = new URLSearchParams(query);
  const body = formOf(options.has("words") ? { words: options.get("words"), file } : { file });
  options.delete("words");
  for (let tries = 1; ; tries += 1) {
    try {
      return await call(`${route}?${options}`, { method: "POST", body, signal });
    } catch (error) {
      if (!error.retryAfter || tries === TRIES_WHEN_BUSY) throw error;
      await new Promise((resolve) => setTimeout(resolve, 1000 * error.retryAfter));
    }
  }
}

// Send files to be read, one after another.
// A scan has its `file`, and once it has been sent, the service's `reply` or else an `error`.

import { call, formOf } from "./api.js";

const TRIES_WHEN_BUSY = 4;
const LONGEST_PATH = 8000; // characters: what proxies commonly allow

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
  for (let tries = 1; ; tries += 1) {
    try {
      // A form carries the file's name, which a kept item needs as its source.
      return await call(path, { method: "POST", body: formOf({ file }), signal });
    } catch (error) {
      if (path.length > LONGEST_PATH && [undefined, 400, 414, 431].includes(error.status)) {
        throw new Error("“Or these words” is too long to send. An admin can upload it under “Directories and lexicons”.");
      }
      if (!error.retryAfter || tries === TRIES_WHEN_BUSY) throw error;
      await new Promise((resolve) => setTimeout(resolve, 1000 * error.retryAfter));
    }
  }
}

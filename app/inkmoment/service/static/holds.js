// Take items of the review queue, and keep hold of the one that is open.
// An item comes as its `item`, its `etag`, and the `seconds` for which it is held.

import { call, exchange, withQuery } from "./api.js";

export const PATIENCE = 20_000; // milliseconds that the desk waits for a reply

const LONGEST_ABSENCE = 30 * 60_000; // milliseconds; after that, others may have an idle desk's item
const holder = crypto.getRandomValues(new Uint32Array(3)).join("-");
let held = null; // the `id`, the `timer` of its next renewal, and any `renewal` that is under way
let lastSeen = Date.now();

export const isAttended = () => Date.now() - lastSeen < LONGEST_ABSENCE;

const holdPath = (id) => withQuery(`admin/review/${id}/hold`, { holder });

async function fetchItem(path, method) {
  const { body: item, headers } = await exchange(path, { method, timeout: PATIENCE });
  if (!item) return null;
  // The hold is measured by the service's clock, since this computer's may be wrong.
  const now = Date.parse(headers.get("Date")) || Date.now();
  return { item, etag: headers.get("ETag"), seconds: (Date.parse(item.leased_until) - now) / 1000 };
}

export const takeNext = (model, after) => fetchItem(withQuery("admin/review/next", { model, holder, after }), "POST");
export const take = (id) => fetchItem(holdPath(id), "POST");
export const lookAt = (id) => fetchItem(`admin/review/${id}`, "GET");

// Renew the hold until it is released. `onRenewal` is given the item as it then is, or the error.
export function keep({ item, seconds }, onRenewal) {
  if (item.state !== "waiting") return;
  const hold = (held = { id: item.id });
  // The service's time is cut to whole seconds, and may be one behind.
  const interval = 1000 * Math.min(60, Math.max(0.25, (seconds - 2) / 3));
  const renew = async () => {
    const outcome = isAttended() && (await (hold.renewal = take(item.id).catch((error) => error)));
    if (held !== hold) return;
    if (outcome) onRenewal(outcome);
    hold.timer = setTimeout(renew, outcome.isTransient ? Math.min(interval, 5000) : interval);
  };
  hold.timer = setTimeout(renew, interval);
}

// Stop renewing. Keying or deleting an item has ended its hold already.
export function letGo() {
  clearTimeout(held?.timer);
  held = null;
}

// If the service cannot be told, the hold lapses by itself.
export async function release() {
  if (!held) return;
  const { id, renewal } = held;
  letGo();
  await renewal; // Otherwise it could arrive later, and hold the item again.
  await call(holdPath(id), { method: "DELETE", timeout: PATIENCE }).catch(() => null);
}

for (const type of ["keydown", "pointermove", "pointerdown"]) addEventListener(type, () => (lastSeen = Date.now()), true);
addEventListener("pagehide", () => held && call(holdPath(held.id), { method: "DELETE", keepalive: true }).catch(() => null));

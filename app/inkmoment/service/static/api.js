// Paths are relative, so the page works under any root path.

export const secrets = { key: "", token: "" };

export async function call(path, options = {}) {
  const headers = {};
  if (secrets.key) headers["X-API-Key"] = secrets.key;
  if (secrets.token) headers.Authorization = `Bearer ${secrets.token}`;
  const response = await fetch(path, { ...options, headers }).catch(() => {
    throw new Error("The service cannot be reached.");
  });
  const reply = await response.json().catch(() => ({}));
  if (response.ok) return reply;
  throw Object.assign(new Error(reply.detail ?? `The service answered ${response.status}.`), { status: response.status });
}

export const send = (path, image) => call(path, { method: "POST", body: image });

export function curlCommand(path, fileName) {
  const quoted = (text) => `'${text.replaceAll("'", "'\\''")}'`;
  const key = secrets.key ? ' -H "X-API-Key: $INKMOMENT_API_KEY"' : "";
  return `curl${key} --data-binary ${quoted(`@${fileName}`)} ${quoted(new URL(path, location).href)}`;
}

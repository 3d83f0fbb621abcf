// Paths are relative, so the page works under any root path.

export const secrets = { key: "", token: "" };

export function request(path, options = {}) {
  const headers = { ...options.headers };
  if (secrets.key) headers["X-API-Key"] = secrets.key;
  if (secrets.token) headers.Authorization = `Bearer ${secrets.token}`;
  return fetch(path, { ...options, headers }).catch(() => {
    throw new Error("The service cannot be reached.");
  });
}

async function succeeding(path, options) {
  const response = await request(path, options);
  if (response.ok) return response;
  const { detail } = await response.json().catch(() => ({}));
  throw Object.assign(new Error(detail ?? `The service answered ${response.status}.`), { status: response.status });
}

// Null where there is no content.
export const call = async (path, options) => (await succeeding(path, options)).json().catch(() => null);

export const file = async (path) => (await succeeding(path)).blob();

// A page as the service sees it, with the size that its boxes refer to.
export async function preview(image, page = 1) {
  const response = await succeeding(`preview?page=${page}`, { method: "POST", body: image });
  const [width, height] = response.headers.get("X-Page-Size").split(",").map(Number);
  return { blob: await response.blob(), width, height };
}

export function formOf(fields) {
  const form = new FormData();
  for (const [name, value] of Object.entries(fields)) form.append(name, value);
  return form;
}

export const send = (path, image) => call(path, { method: "POST", body: image });

export function curlCommand(path, fileName) {
  const quoted = (text) => `'${text.replaceAll("'", "'\\''")}'`;
  const key = secrets.key ? ' -H "X-API-Key: $INKMOMENT_API_KEY"' : "";
  return `curl${key} --data-binary ${quoted(`@${fileName}`)} ${quoted(new URL(path, location).href)}`;
}

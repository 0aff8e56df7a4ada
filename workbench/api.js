// Calls to the public REST API. A call is plain data, so that it can be both sent and shown as curl.

/**
 * @typedef {object} Call
 * @property {string} method
 * @property {string} path
 * @property {import("./types.js").Json} [body]
 * @property {string} [file] For a call that is only shown: the name of the file that is its raw body.
 */

const KEY_ITEM = "erratad-api-key";

/** A failure whose message is fit to show. */
export class Problem extends Error {
  /** @param {{detail: string, reason?: string, field?: string}} problem */
  constructor({ detail, reason = "", field = "" }) {
    super(detail);
    this.reason = reason;
    this.field = field;
  }
}

/** @returns {string} */
export function apiKey() {
  return sessionStorage.getItem(KEY_ITEM) ?? "";
}

/** @param {string} key */
export function setApiKey(key) {
  sessionStorage.setItem(KEY_ITEM, key);
  document.dispatchEvent(new Event("keychange"));
}

/** @type {(path: string) => Call} */
export const get = (path) => ({ method: "GET", path });

/** @type {(path: string, body: import("./types.js").Json) => Call} */
export const post = (path, body) => ({ method: "POST", path, body });

/** @type {(name: string) => string} */
export const codePath = (name) => `v1/codes/${encodeURIComponent(name)}`;

/**
 * Paths are relative to the page, which a proxy may serve under a prefix.
 * @type {(call: Call) => string}
 */
export const urlOf = (call) => new URL(call.path, document.baseURI).href;

/**
 * @param {Call} call
 * @param {AbortSignal} [signal]
 * @returns {Promise<Response>} A successful response.
 */
async function open(call, signal) {
  const headers = new Headers(call.body ? { "Content-Type": "application/json" } : {});
  if (apiKey()) headers.set("Authorization", `Bearer ${apiKey()}`);
  const request = { method: call.method, headers, body: JSON.stringify(call.body), signal };
  const response = await fetch(urlOf(call), request).catch(() => {
    throw new Problem({ detail: "the server did not answer; check that it is running", reason: "UNAVAILABLE" });
  });
  if (response.ok) return response;
  const problem = await response.json().catch(() => null);
  // A proxy's own error page is no problem document.
  throw new Problem(
    problem?.detail ? problem : { detail: `the answer was HTTP ${response.status}`, reason: "UNAVAILABLE" },
  );
}

/**
 * @param {Call} call
 * @param {AbortSignal} [signal]
 * @returns {Promise<any>} The answer's JSON.
 */
export async function send(call, signal) {
  const response = await open(call, signal);
  return response.status === 204 ? {} : response.json();
}

/**
 * Reads server-sent events. EventSource would not do, since it sends neither a body nor a key.
 * @param {Call} call
 * @param {AbortSignal} signal
 * @returns {AsyncGenerator<any>} Each event's JSON.
 */
export async function* events(call, signal) {
  const { body } = await open(call, signal);
  const reader = /** @type {ReadableStream} */ (body).getReader();
  const utf8 = new TextDecoder();
  let unfinished = "";
  for (let chunk = await reader.read(); !chunk.done; chunk = await reader.read()) {
    const blocks = (unfinished + utf8.decode(chunk.value, { stream: true })).split("\n\n");
    unfinished = blocks.pop() ?? "";
    for (const block of blocks) {
      const data = /^data: ?(.*)$/m.exec(block)?.[1];
      if (!data) continue;
      if (/^event: ?error$/m.test(block)) throw new Problem(JSON.parse(data));
      yield JSON.parse(data);
    }
  }
}

/**
 * Follows a listing through all its pages.
 * @param {Call} call A GET whose path has a query.
 * @param {"codes" | "revisions"} list
 * @param {AbortSignal} [signal]
 * @returns {Promise<import("./types.js").Code[]>}
 */
export async function listAll(call, list, signal) {
  let page = await send(call, signal);
  const codes = page[list];
  while (page.next_page_token) {
    page = await send(get(`${call.path}&page_token=${encodeURIComponent(page.next_page_token)}`), signal);
    codes.push(...page[list]);
  }
  return codes;
}

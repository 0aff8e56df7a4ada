// A page's address is "#/page?query", so that any view can be bookmarked or sent to someone.

/** @typedef {Record<string, string> | string[][]} Query */

/** @type {(page: string, query?: Query) => string} */
export function addressOf(page, query = {}) {
  const search = new URLSearchParams(query).toString();
  return `#/${page}${search && "?"}${search}`;
}

/** @returns {{page: string, query: URLSearchParams}} */
export function currentAddress() {
  const [, page = "", search = ""] = /^#\/([^?]*)\??(.*)$/.exec(location.hash) ?? [];
  return { page: page || "repair", query: new URLSearchParams(search) };
}

/**
 * Records a page's state in the address, without rebuilding the page or adding to the history.
 * @param {string} page
 * @param {Query} query
 */
export function remember(page, query) {
  if (currentAddress().page !== page) return;
  history.replaceState(null, "", addressOf(page, query));
  document.dispatchEvent(new Event("remembered"));
}

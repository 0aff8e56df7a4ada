// The API reference, drawn from the server's own OpenAPI document.

import { get, send } from "../api.js";
import { curlButton } from "../ui/curl.js";
import { h } from "../ui/dom.js";
import { json } from "../ui/figures.js";
import { card, disclosure, page } from "../ui/layout.js";
import { Panel } from "../ui/panel.js";
import { fieldList, messageName, prose } from "./schema.js";

/** @typedef {import("../types.js").Operation} Operation */
/** @typedef {import("./schema.js").Schemas} Schemas */
/** @typedef {import("../ui/dom.js").Child} Child */

const JSON_TYPE = "application/json";

/** @type {(method: string, template: string, operation: Operation) => import("../api.js").Call} */
function exampleCall(method, template, { parameters, requestBody }) {
  const query = new URLSearchParams();
  let path = template.slice(1);
  for (const { name, in: place, example } of parameters) {
    if (example === undefined) continue;
    if (place === "path") path = path.replace(`{${name}}`, encodeURIComponent(example));
    else query.set(name, example);
  }
  return { method, path: String(query) ? `${path}?${query}` : path, body: requestBody?.content[JSON_TYPE]?.example };
}

/** @type {(title: string, content: import("../types.js").Content | undefined, schemas: Schemas) => HTMLElement[]} */
function message(title, content = {}, schemas) {
  const event = content["text/event-stream"]?.schema?.properties?.data.contentSchema?.anyOf[0];
  const name = messageName(event ?? content[JSON_TYPE]?.schema ?? {});
  return name ? [h("h3", {}, event ? "Each event" : title), fieldList(schemas[name].properties ?? {}, schemas)] : [];
}

/** @type {(method: string, path: string, operation: Operation, schemas: Schemas) => HTMLElement} */
function route(method, path, operation, schemas) {
  const summary = [
    h("span", { class: "method" }, method),
    h("code", {}, path),
    h("span", { class: "muted" }, operation.summary),
  ];
  return disclosure(summary, () => {
    const call = exampleCall(method, path, operation);
    // Beside a JSON body, the query only repeats its fields for the sake of raw bodies.
    const parameters = operation.parameters.filter(({ in: place }) => place === "path" || !operation.requestBody);
    const fields = Object.fromEntries(
      parameters.map(({ name, schema, description }) => [name, { ...schema, description }]),
    );
    return [
      operation.description && prose(operation.description),
      call.body && [h("h3", {}, "Example"), json("Example request", call.body)],
      curlButton(() => [call]),
      parameters.length > 0 && [h("h3", {}, "Parameters"), fieldList(fields, schemas)],
      message("Request", operation.requestBody?.content, schemas),
      message("Answer", (operation.responses[200] ?? operation.responses[201])?.content, schemas),
    ];
  });
}

/** @type {(api: import("../types.js").OpenApi) => Child} */
function reference({ info, tags, paths, components: { schemas } }) {
  const routesOf = (/** @type {string} */ tag) =>
    Object.entries(paths).flatMap(([path, methods]) =>
      Object.entries(methods)
        .filter(([, operation]) => operation.tags.includes(tag))
        .map(([method, operation]) => route(method.toUpperCase(), path, operation, schemas))
    );
  return [
    prose(info.description),
    tags.map(({ name, description }) => card(name, prose(description), h("div", { class: "routes" }, routesOf(name)))),
    card("Errors", prose(schemas.Problem.description), fieldList(schemas.Problem.properties ?? {}, schemas)),
  ];
}

/** @returns {HTMLElement} */
export function referencePage() {
  const panel = new Panel();
  panel.run(async (signal) => reference(await send(get("openapi.json"), signal)));
  const source = h("a", { href: "openapi.json" }, "openapi.json");
  return page("API reference", [
    "All that this workbench does is a call that you can make too. For tools there is ",
    source,
    ".",
  ], panel.element);
}

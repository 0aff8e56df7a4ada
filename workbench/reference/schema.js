// The fields of the API's messages. A message inside another opens in place.

import { h } from "../ui/dom.js";
import { disclosure } from "../ui/layout.js";

/** @typedef {import("../types.js").Schema} Schema */
/** @typedef {Record<string, Schema>} Schemas */

/** @type {(text: string | undefined) => HTMLElement} Text whose `code spans` are set as code. */
export const prose = (text = "") =>
  h("p", { class: "prose" }, text.split("`").map((part, index) => (index % 2 ? h("code", {}, part) : part)));

/** @type {(schema: Schema) => string | undefined} */
export const messageName = (schema) => (schema.items ?? schema).$ref?.split("/").pop();

/** @type {(schema: Schema) => string} */
function typeName(schema) {
  if (schema.items) return `list of ${typeName(schema.items)}`;
  return messageName(schema) ?? schema.enum?.join(" | ") ?? [schema.type].flat().join(" or ");
}

/** @type {(fields: Schemas, schemas: Schemas) => HTMLElement} */
export function fieldList(fields, schemas) {
  return h(
    "dl",
    { class: "schema" },
    Object.entries(fields).map(([name, schema]) => {
      const inner = messageName(schema);
      return h(
        "div",
        {},
        h("dt", {}, h("code", {}, name), h("small", {}, typeName(schema))),
        h(
          "dd",
          {},
          prose(schema.description),
          inner && disclosure(`Fields of ${inner}`, () => fieldList(schemas[inner].properties ?? {}, schemas)),
        ),
      );
    }),
  );
}

// Saves a code in the registry. A name that is taken gets a new revision only when asked.

import { addressOf } from "../address.js";
import { codePath, post, Problem, send } from "../api.js";
import { forgetCodeNames } from "../ui/code-choice.js";
import { curlButton } from "../ui/curl.js";
import { h } from "../ui/dom.js";
import { Form, onSubmit } from "../ui/form.js";
import { card } from "../ui/layout.js";
import { Panel, problemNotice } from "../ui/panel.js";

/** @typedef {import("../types.js").Json} Json */
/** @typedef {import("../types.js").Code} Code */
/** @typedef {import("../api.js").Call} Call */

/**
 * Creating a code that already exists succeeds and keeps the old description, which must not pass for saved.
 * @type {(call: Call) => Promise<Code>}
 */
async function save(call) {
  /** @type {Code} */
  const code = await send(call);
  if (code.description === (call.body?.description ?? code.description)) return code;
  throw new Problem({ detail: "the name holds this spec already, with another description", reason: "ALREADY_EXISTS" });
}

/** @type {(code: Code) => HTMLElement} */
function savedNotice({ name, revision }) {
  forgetCodeNames();
  return h(
    "p",
    { class: "notice good", role: "status" },
    "Saved as ",
    h("a", { href: addressOf("codes", { name }) }, name),
    `, revision ${revision}.`,
  );
}

/**
 * @param {string} editedName The saved code that is being edited, if any.
 * @param {string} editedDescription
 * @returns {(spec: Json) => HTMLElement} Gives the card for a spec. What was typed outlives a change of spec.
 */
export function saveCard(editedName, editedDescription) {
  const form = new Form([
    { path: "name", label: "Name", kind: "text", value: editedName, hint: "Letters, digits and . _ -" },
    { path: "description", label: "Description", kind: "text", value: editedDescription },
  ]);

  const button = h("button", { class: "primary" });
  const isEdit = () => editedName !== "" && form.read().name === editedName;
  const label = () => (button.textContent = isEdit() ? "Save as its next revision" : "Save");
  form.element.addEventListener("input", label);
  label();

  return (spec) => {
    const panel = new Panel();
    /** @type {(named: Json) => Call} */
    const update = ({ name, description }) => ({ method: "PUT", path: codePath(name), body: { description, spec } });
    const call = () =>
      isEdit() ? update({ description: "", ...form.read() }) : post("v1/codes", { ...form.read(), spec });

    /** @param {Call} write */
    const store = (write) =>
      panel.run(async () => {
        try {
          return savedNotice(await save(write));
        } catch (error) {
          if (!(error instanceof Problem && error.reason === "ALREADY_EXISTS")) throw error;
          const revise = () => store(update(write.body ?? {}));
          const notice = problemNotice(error);
          notice.append(h("button", { type: "button", click: revise }, "Save as its next revision"));
          return notice;
        }
      }, { form, writes: true });

    return card(
      "Save it",
      onSubmit(() => store(call()), form.element, button),
      panel.element,
      curlButton(() => [call()]),
    );
  };
}

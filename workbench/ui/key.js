// The dialog that takes an API key.

import { apiKey, setApiKey } from "../api.js";
import { byId } from "./dom.js";

const dialog = /** @type {HTMLDialogElement} */ (byId("key-dialog"));
const input = /** @type {HTMLInputElement} */ (byId("key"));

export function askForKey() {
  input.value = apiKey();
  dialog.showModal();
}

export function setUpKeyDialog() {
  const button = byId("key-button");
  const label = () => (button.textContent = apiKey() ? "API key ✓" : "API key");
  label();
  button.addEventListener("click", askForKey);
  byId("key-cancel").addEventListener("click", () => dialog.close());
  byId("key-form").addEventListener("submit", (event) => {
    event.preventDefault();
    dialog.close();
    setApiKey(input.value.trim());
    label();
  });
}

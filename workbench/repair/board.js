// The symbols that were sent, as buttons that damage them. The board is one tab stop, and the arrow keys move in it.

import { fill, h } from "../ui/dom.js";
import { counted } from "../ui/format.js";
import { runsAt, strip } from "../ui/strip.js";
import { Powers } from "./powers.js";
import { alphabetOf, arrange, face, isParity, MAX_TILES, unitOf } from "./tiles.js";

/** @type {(bound: number) => number} */
const randomBelow = (bound) => Math.floor(Math.random() * bound);

export class DamageBoard {
  /**
   * @param {import("./transmission.js").Transmission} sent
   * @param {() => void} changed
   */
  constructor(sent, changed) {
    this.sent = sent;
    const unit = unitOf(sent);
    const overview = h("div", { hidden: sent.symbols.length <= MAX_TILES });
    const draw = () => {
      const label = `All that was sent, with ${counted(this.damage.size, `damaged ${unit}`)}`;
      fill(overview, strip(label, sent.symbols.length, runsAt([...this.damage.keys()])));
    };
    this.changed = () => {
      draw();
      changed();
    };
    this.erasing = false;
    /** @type {Powers | undefined} While the tiles are in powers of α. */
    this.powers = undefined;
    this.canErase = !sent.code.spec.crc;
    /** @type {Map<number, number | "erased">} What arrives at each damaged position. */
    this.damage = new Map();
    /** @type {HTMLButtonElement[]} */
    this.tiles = sent.symbols.slice(0, MAX_TILES).map((_, position) =>
      h("button", {
        type: "button",
        class: "tile",
        tabindex: position === 0 ? 0 : -1,
        click: () => this.toggle(position, this.erasing),
        keydown: (event) => this.press(event, position),
        focus: () => this.tiles.forEach((tile, other) => (tile.tabIndex = other === position ? 0 : -1)),
      })
    );
    this.tiles.forEach((_, position) => this.paint(position));
    draw();
    const shading = this.tiles.some((_, at) => isParity(sent, at)) ? "; the shaded ones are parity" : "";
    this.element = h(
      "div",
      { class: "stack" },
      h(
        "p",
        {},
        h("strong", {}, `Click any ${unit} to damage it.`),
        " ",
        h("span", { class: "muted" }, `${counted(sent.symbols.length, unit)} were sent${shading}.`),
      ),
      arrange(sent, this.tiles, { role: "toolbar", "aria-label": `The ${unit}s in transit` }),
      h("small", { class: "keys" }, "Arrow keys move. Space damages or restores.", this.canErase && " Delete erases."),
      overview,
    );
  }

  /** @returns {import("./transmission.js").Received} An erased symbol arrives as 0, whatever it was. */
  received() {
    const symbols = this.sent.symbols.map((value, position) => {
      const arrived = this.damage.get(position) ?? value;
      return arrived === "erased" ? 0 : arrived;
    });
    const erasures = [...this.damage.keys()].filter((position) => this.damage.get(position) === "erased");
    return { symbols, erasures: erasures.sort((a, b) => a - b) };
  }

  /**
   * Damages a symbol, or restores one that already has that kind of damage.
   * @param {number} position
   * @param {boolean} erase
   */
  toggle(position, erase) {
    const before = this.damage.get(position);
    if (before !== undefined && (before === "erased") === erase) this.damage.delete(position);
    else this.damage.set(position, erase ? "erased" : this.another(position));
    this.paint(position);
    this.changed();
  }

  /** @param {number[]} positions */
  damageAll(positions) {
    for (const position of positions) {
      this.damage.set(position, this.erasing ? "erased" : this.another(position));
      this.paint(position);
    }
    this.changed();
  }

  /** @param {number} position */
  another(position) {
    const alphabet = alphabetOf(this.sent);
    return (this.sent.symbols[position] + 1 + randomBelow(alphabet - 1)) % alphabet;
  }

  /**
   * @param {number} count
   * @param {number} [end]
   * @returns {number[]} So many undamaged positions before the end, or as many as there are, at random.
   */
  pickWhole(count, end = this.sent.symbols.length) {
    const whole = [...Array(end).keys()].filter((position) => !this.damage.has(position));
    for (let picked = 0; picked < Math.min(count, whole.length); picked++) {
      const other = picked + randomBelow(whole.length - picked);
      [whole[picked], whole[other]] = [whole[other], whole[picked]];
    }
    return whole.slice(0, count);
  }

  corruptAtRandom() {
    for (const position of this.pickWhole(1, this.tiles.length)) this.toggle(position, false);
  }

  restore() {
    const damaged = [...this.damage.keys()];
    this.damage.clear();
    damaged.forEach((position) => this.paint(position));
    this.changed();
  }

  /** @param {number} position */
  paint(position) {
    const tile = this.tiles[position];
    if (!tile) return;
    const arrived = this.damage.get(position);
    const value = this.sent.symbols[position];
    const state = arrived === undefined ? "" : arrived === "erased" ? ", erased" : `, corrupted to ${arrived}`;
    tile.classList.toggle("erased", arrived === "erased");
    tile.classList.toggle("corrupted", typeof arrived === "number");
    tile.title = `Position ${position}: ${value}${state}`;
    tile.setAttribute("aria-label", tile.title);
    tile.setAttribute("aria-pressed", String(arrived !== undefined));
    const shown = arrived ?? value;
    fill(tile, shown === "erased" ? "?" : face(this.sent, position, shown, this.powers?.known.get(shown)));
  }

  /**
   * Writes the tiles, as they are now, in powers of α or as integers.
   * @param {boolean} inPowers
   * @param {AbortSignal} signal
   */
  async spell(inPowers, signal) {
    if (!inPowers && !this.powers) return;
    this.powers = inPowers && alphabetOf(this.sent) > 2 ? this.powers ?? new Powers(this.sent.code) : undefined;
    const shown = [this.sent.symbols, this.received().symbols].flatMap((symbols) => symbols.slice(0, MAX_TILES));
    await this.powers?.learn(shown, signal);
    this.tiles.forEach((_, position) => this.paint(position));
  }

  /**
   * @param {KeyboardEvent} event
   * @param {number} position
   */
  press(event, position) {
    if (event.altKey || event.ctrlKey || event.metaKey) return;
    const focus = (/** @type {number} */ other) => this.tiles[other]?.focus();
    /** @type {Record<string, () => void>} */
    const actions = {
      ArrowLeft: () => focus(position - 1),
      ArrowRight: () => focus(position + 1),
      ArrowUp: () => focus(this.inNextRow(position, -1)),
      ArrowDown: () => focus(this.inNextRow(position, 1)),
      Home: () => focus(0),
      End: () => focus(this.tiles.length - 1),
      Delete: () => this.toggle(position, this.canErase),
      Backspace: () => this.toggle(position, this.canErase),
    };
    if (!(event.key in actions)) return;
    event.preventDefault();
    actions[event.key]();
  }

  /**
   * @param {number} position
   * @param {1 | -1} direction
   * @returns {number} The nearest tile in the row below or above, or -1.
   */
  inNextRow(position, direction) {
    const from = this.tiles[position];
    const rise = (/** @type {HTMLElement} */ tile) => direction * (tile.offsetTop - from.offsetTop);
    const drift = (/** @type {HTMLElement} */ tile) => Math.abs(tile.offsetLeft - from.offsetLeft);
    const [nearest] = this.tiles.filter((tile) => rise(tile) > 0).sort((a, b) =>
      rise(a) - rise(b) || drift(a) - drift(b)
    );
    return this.tiles.indexOf(nearest);
  }
}

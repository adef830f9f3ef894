// How the server was started, and what the page remembers across a reload.

import { byId } from "./dom.js";
import * as server from "./server.js";

export const setup = await server.setup();

/** A browser may forbid storage, or have none left. The page then works without it. */
function shelf(storage, ...scope) {
  const key = (name) => JSON.stringify([name, ...scope]);
  return {
    get(name) {
      try {
        return JSON.parse(window[storage].getItem(key(name)));
      } catch {
        return null;
      }
    },
    set(name, value) {
      try {
        window[storage].setItem(key(name), JSON.stringify(value));
      } catch {}
    },
  };
}

export const forGood = shelf("localStorage", setup.language);
// A server that was started with other options shows its own.
export const forThisTab = shelf("sessionStorage", setup.model, setup.vocabulary, setup.wake);

/** Give a control the value that it had, and keep each new one. */
export function remember(id, where = forThisTab) {
  const control = byId(id);
  const property = ["checkbox", "radio"].includes(control.type) ? "checked" : "value";
  control[property] = where.get(id) ?? control[property];
  // A radio button is not told when it is unchecked.
  for (const one of control.name ? document.getElementsByName(control.name) : [control]) {
    one.addEventListener("input", () => where.set(id, control[property]));
  }
}

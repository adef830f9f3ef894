export const byId = (id) => document.getElementById(id);

/** Strings among the children become text nodes, so nothing that a user typed is ever parsed as HTML. */
export function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

/** Point a link or a player at a blob, and free the one that it had. */
export function attach(target, property, blob) {
  URL.revokeObjectURL(target[property]);
  target[property] = URL.createObjectURL(blob);
}

export const percent = (share) => `${100 * share}%`;

/** Make a `change` that may hide or remove what has the keyboard's focus. The element that `heir` gives then takes it. */
export function keepingFocus(change, heir) {
  const focused = document.activeElement;
  change();
  if (!focused.isConnected || focused.closest("[hidden]")) heir(focused)?.focus({ preventScroll: true });
}

/** Run `action` on an event. If it fails, `onError` is given the message. */
export function on(target, type, action, onError) {
  (typeof target === "string" ? byId(target) : target).addEventListener(type, async (event) => {
    try {
      await action(event);
    } catch (error) {
      onError(error.message);
    }
  });
}

export const capitalised = (line) => `${line[0].toUpperCase()}${line.slice(1)}`;

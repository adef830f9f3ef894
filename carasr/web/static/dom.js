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

// The simulator's SVG as elements. It escapes all text, and the XML parser gives that no second reading.

const ready = new Map<string, Element>();
/** More than any one picture has. */
const ROOM = 40;

function parse(svg: string): Element {
  return document.adoptNode(new DOMParser().parseFromString(svg, "image/svg+xml").documentElement);
}

/** Does the work of `element` ahead of time. */
export function prepare(svg: string): void {
  if (ready.size > ROOM) ready.clear();
  ready.set(svg, parse(svg));
}

export function element(svg: string): Element {
  const found = ready.get(svg) ?? parse(svg);
  ready.delete(svg);
  return found;
}

// SVG from the simulator, as part of the page.

import { guard } from "lit-html/directives/guard.js";

/** The simulator escapes all text in its SVG, and the XML parser gives it no second reading. */
export function drawing(svg: string): unknown {
  return guard([svg], () =>
    document.importNode(new DOMParser().parseFromString(svg, "image/svg+xml").documentElement, true),
  );
}

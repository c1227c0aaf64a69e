// SVG from the simulator, as part of the page.

import { guard } from "lit-html/directives/guard.js";
import { element } from "../browser/svg.ts";

export function drawing(svg: string): unknown {
  return guard([svg], () => element(svg));
}

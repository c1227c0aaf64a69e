// Saving results and figures as files.

import type { Chart } from "../pkg/commitlab_wasm.js";

/** Pixels of a PNG for each of the SVG, which makes about 300 to the inch at a page's width. */
const PNG_SCALE = 3;

export function save(name: string, content: BlobPart, type: string): void {
  const anchor = document.createElement("a");
  anchor.href = URL.createObjectURL(new Blob([content], { type }));
  anchor.download = name;
  anchor.click();
  setTimeout(() => URL.revokeObjectURL(anchor.href), 60_000);
}

export function saveSvg(chart: Chart): void {
  save(`${chart.metric}.svg`, chart.svg, "image/svg+xml");
}

export async function savePng(chart: Chart): Promise<void> {
  const image = new Image();
  image.src = `data:image/svg+xml,${encodeURIComponent(chart.svg)}`;
  await image.decode();
  const canvas = new OffscreenCanvas(chart.width * PNG_SCALE, chart.height * PNG_SCALE);
  canvas.getContext("2d")?.drawImage(image, 0, 0, canvas.width, canvas.height);
  save(`${chart.metric}.png`, await canvas.convertToBlob({ type: "image/png" }), "image/png");
}

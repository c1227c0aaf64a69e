// Saving results and figures as files.

interface Figure {
  svg: string;
  width: number;
  height: number;
}

/** Pixels of a PNG for each of the SVG, which makes about 300 to the inch at a page's width. */
const PNG_SCALE = 3;

/** Saves a file under the first words of the experiment's title, so that two experiments' files differ in name. */
export function save(title: string, name: string, content: BlobPart, type: string): void {
  const words = title.toLowerCase().match(/[\p{L}\p{N}]{1,20}/gu) ?? [];
  const anchor = document.createElement("a");
  anchor.href = URL.createObjectURL(new Blob([content], { type }));
  anchor.download = [...words.slice(0, 6), name].join("-");
  anchor.click();
  setTimeout(() => URL.revokeObjectURL(anchor.href), 60_000);
}

export function saveSvg(title: string, name: string, chart: Figure): void {
  save(title, `${name}.svg`, chart.svg, "image/svg+xml");
}

export async function savePng(title: string, name: string, chart: Figure, scale = PNG_SCALE): Promise<void> {
  const image = new Image();
  image.src = `data:image/svg+xml,${encodeURIComponent(chart.svg)}`;
  await image.decode();
  const canvas = new OffscreenCanvas(chart.width * scale, chart.height * scale);
  canvas.getContext("2d")?.drawImage(image, 0, 0, canvas.width, canvas.height);
  save(title, `${name}.png`, await canvas.convertToBlob({ type: "image/png" }), "image/png");
}

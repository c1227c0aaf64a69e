// Saving results and figures as files.

interface Figure {
  svg: string;
  width: number;
  height: number;
}

/** Pixels of a PNG for each of the SVG, which makes about 300 to the inch. */
const PNG_SCALE = 3;
const SVG_PIXELS_PER_METRE = 96 / 0.0254;
/** A PNG's signature and its header chunk, which must come first. */
const PNG_HEAD_BYTES = 33;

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

/** A gzip stream ends with the CRC-32 of its content and that content's length, and is the browser's only source of one. */
async function crc32(bytes: BlobPart): Promise<number> {
  const packed = await new Response(
    new Blob([bytes]).stream().pipeThrough(new CompressionStream("gzip")),
  ).arrayBuffer();
  return new DataView(packed).getUint32(packed.byteLength - 8, true);
}

/** A canvas cannot set the resolution of its PNG. Without one, a document shows the figure several times too large. */
async function withResolution(png: Blob, pixelsPerMetre: number): Promise<Blob> {
  // Its length, its name, the pixels across and down, 1 for the metre, and its checksum.
  const chunk = new Uint8Array(21);
  const fields = new DataView(chunk.buffer);
  fields.setUint32(0, 9);
  chunk.set(new TextEncoder().encode("pHYs"), 4);
  fields.setUint32(8, pixelsPerMetre);
  fields.setUint32(12, pixelsPerMetre);
  fields.setUint8(16, 1);
  fields.setUint32(17, await crc32(chunk.subarray(4, 17)));
  return new Blob([png.slice(0, PNG_HEAD_BYTES), chunk, png.slice(PNG_HEAD_BYTES)]);
}

export async function savePng(title: string, name: string, chart: Figure, scale = PNG_SCALE): Promise<void> {
  const image = new Image();
  image.src = `data:image/svg+xml,${encodeURIComponent(chart.svg)}`;
  await image.decode();
  const canvas = new OffscreenCanvas(chart.width * scale, chart.height * scale);
  canvas.getContext("2d")?.drawImage(image, 0, 0, canvas.width, canvas.height);
  const png = await canvas.convertToBlob({ type: "image/png" });
  save(title, `${name}.png`, await withResolution(png, Math.round(scale * SVG_PIXELS_PER_METRE)), "image/png");
}

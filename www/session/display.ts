// How the page is shown: whole or embedded in another, and in ordinary or large type. The address says so before its `#`.

const asked = new URLSearchParams(location.search);

/** Only one chart or run is shown, for a slide or a course page. */
export const isEmbedded = asked.get("embed") === "1";
/** The metric of the chart that is embedded. Without it, that is the link's first. */
export const embeddedMetric = asked.get("chart") ?? undefined;

export function isLarge(): boolean {
  return new URLSearchParams(location.search).get("large") === "1";
}

/** Makes the type as large as the address says. */
export function applySize(): void {
  document.documentElement.classList.toggle("large", isLarge());
}

export function setLarge(large: boolean): void {
  const address = new URL(location.href);
  if (large) address.searchParams.set("large", "1");
  else address.searchParams.delete("large");
  history.replaceState(history.state, "", address);
}

/** The HTML that embeds a link's run, or the chart of one of its metrics. */
export function embedCode(link: string, title: string, metric?: string): string {
  const address = new URL(link);
  address.searchParams.set("embed", "1");
  if (isLarge()) address.searchParams.set("large", "1");
  if (metric) address.searchParams.set("chart", metric);
  const frame = document.createElement("iframe");
  Object.assign(frame, { src: address.href, title, width: "800", height: "600" });
  return frame.outerHTML;
}

// What the page says when the simulator cannot start, or has a fault.

import { html, render, type TemplateResult } from "lit-html";
import * as address from "../session/address.ts";

/** The page's address, and how to have the same from the command. */
export function reproducer(): TemplateResult {
  address.flush();
  const command = location.hash.includes("e=")
    ? html` <code>commitlab run 'LINK'</code> runs it without a browser.`
    : "";
  return html`<label class="reproducer"><span>This link opens the same experiment.${command}</span>
    <input readonly .value=${location.href} @focus=${(event: Event) => (event.target as HTMLInputElement).select()} /></label>`;
}

/** Shows a message above all else, in place of any before it. It needs no simulator. */
export function showFailure(message: string): void {
  const banner = document.getElementById("failure");
  if (!banner) return;
  document.getElementById("loading")?.remove();
  render(
    html`<div class="notice error" role="alert"><div><p>${message}</p>${reproducer()}</div>
      <button @click=${() => location.reload()}>Reload</button></div>`,
    banner,
  );
}

export function faultText(reason: string): string {
  return `The simulator failed (${reason}). That is a fault in commitlab: please report it, with the link below.`;
}

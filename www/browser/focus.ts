// Keeps the keyboard's place when what it was on goes away.

/** If drawing removes or disables the focused element, the focus moves to the nearest thing that held it. */
export function keepingFocus(draw: () => void): void {
  const line: HTMLElement[] = [];
  for (let own = document.activeElement; own instanceof HTMLElement && own !== document.body; own = own.parentElement)
    line.push(own);
  draw();
  const near = line.find((own) => own.isConnected && !own.matches(":disabled"));
  if (!near || near === line[0] || (document.activeElement !== document.body && document.activeElement !== line[0]))
    return;
  if (!near.hasAttribute("tabindex")) {
    near.tabIndex = -1;
    near.addEventListener("blur", () => near.removeAttribute("tabindex"), { once: true });
  }
  near.focus({ preventScroll: true });
}

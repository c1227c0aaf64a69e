// Copying a link or a piece of HTML.

/** Says whether the text is on the clipboard. A page that is not served securely has none, and shows the text. */
export async function copy(text: string): Promise<boolean> {
  try {
    await navigator.clipboard.writeText(text);
    return true;
  } catch {
    prompt("Copy this:", text);
    return false;
  }
}

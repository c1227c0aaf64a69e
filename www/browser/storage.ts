// What outlasts a reload. A browser may refuse storage, and then all lasts as long as the page.

function tried<T>(use: () => T): T | undefined {
  try {
    return use();
  } catch {
    return undefined;
  }
}

/** What is kept for as long as this tab is open. */
export function stored<T>(use: (storage: Storage) => T): T | undefined {
  return tried(() => use(sessionStorage));
}

/** What is kept for later visits too. */
export function remembered<T>(use: (storage: Storage) => T): T | undefined {
  return tried(() => use(localStorage));
}

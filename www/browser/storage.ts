// What outlasts a reload of this tab.

/** A browser may refuse storage, and then all lasts as long as the page. */
export function stored<T>(use: (storage: Storage) => T): T | undefined {
  try {
    return use(sessionStorage);
  } catch {
    return undefined;
  }
}

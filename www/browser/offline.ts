// Has the browser keep the whole site, so that it works with no network.

export let isKept = false;

/** `changed` is called once all of it is kept. A page that is not served securely cannot be. */
export async function keepSite(changed: () => void): Promise<void> {
  try {
    await navigator.serviceWorker.register("offline.js");
    await navigator.serviceWorker.ready;
    isKept = true;
    changed();
  } catch {
    // The page works all the same, as long as there is a network.
  }
}

/** Has it also keep Rhai and the editor, which only those who use scripts download. */
export function keepScripting(): void {
  try {
    const { serviceWorker } = navigator;
    const ask = async (): Promise<void> => (await serviceWorker.ready).active?.postMessage("keep scripting");
    serviceWorker.addEventListener("controllerchange", ask);
    void ask();
  } catch {
    // As above.
  }
}

// Views that few readers need, which are downloaded when they are first shown.

import type { Session } from "../session/index.ts";
import { showFailure } from "./failure.ts";

/** What it returns gives the module, or nothing until that has come. The page is then drawn anew. */
export function lazily<Module>(load: () => Promise<Module>): (session: Session) => Module | undefined {
  let module: Module | undefined;
  let isAskedFor = false;
  return (session) => {
    if (isAskedFor) return module;
    isAskedFor = true;
    load().then(
      (loaded) => {
        module = loaded;
        session.changed();
      },
      () => showFailure("A part of the page could not be downloaded. Check the connection, and reload."),
    );
    return module;
  };
}

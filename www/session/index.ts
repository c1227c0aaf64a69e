// The state of the page and all that the reader can do to it, put together for the views.

import { type Catalog, catalog } from "../../pkg/commitlab_wasm.js";
import { Pool } from "../workers/pool.ts";
import { AddressWriter } from "./address-writer.ts";
import { Editor } from "./editor.ts";
import { Loader, type PageState } from "./loader.ts";
import { Navigation } from "./navigation.ts";
import { Refusals } from "./refusals.ts";
import { Runners } from "./runners.ts";
import { Workspace } from "./workspace.ts";

export interface Session extends PageState {
  catalog: Catalog;
  loader: Loader;
  navigation: Navigation;
  editor: Editor;
}

/** `changed` is called whenever the page should be drawn anew. */
export function startSession(simulator: WebAssembly.Module, workers: number, changed: () => void): Session {
  const known = catalog();
  const workspace = new Workspace();
  const addressWriter = new AddressWriter(workspace);
  const runners = new Runners(new Pool(simulator, workers), workspace, addressWriter, changed);
  const page: PageState = { workspace, addressWriter, runners, refusals: new Refusals(), changed };
  const loader = new Loader(page);
  const navigation = new Navigation(page, loader, known);
  return { ...page, catalog: known, loader, navigation, editor: new Editor(page, loader) };
}

// The questions that a worker answers, apart from running things for the pool.

import {
  type Frame,
  type Hunt,
  type HuntReport,
  type Overview,
  type Replay,
  type Search,
  type Snapshot,
  Study,
  type TraceFormat,
  type View,
} from "../pkg/commitlab_wasm.js";

let replay: Replay | undefined;
let hunt: Hunt | undefined;

function withStudy<T>(experiment: string, use: (study: Study) => T): T {
  const study = Study.open(experiment);
  try {
    return use(study);
  } finally {
    study.free();
  }
}

export const desk = {
  replay(experiment: string): Overview {
    replay?.free();
    replay = undefined;
    replay = withStudy(experiment, (study) => study.replay());
    return replay.overview();
  },
  look(view: View | undefined, y: number, panel: number, node: string): { frame?: Frame; snapshot?: Snapshot } {
    return { frame: view && replay?.frame(view), snapshot: replay?.snapshot(y, panel, node) };
  },
  trace(experiment: string, format: TraceFormat): { text: string; warnings: string[] } {
    return withStudy(experiment, (study) => study.trace(format));
  },
  /** Answers with the number of trials. */
  planHunt(experiment: string, search: Partial<Search>): number {
    hunt?.free();
    hunt = undefined;
    hunt = withStudy(experiment, (study) => study.hunt(search));
    return hunt.trials;
  },
  reportHunt(caught: number | undefined, runs: number): HuntReport | undefined {
    return hunt?.report(caught, runs);
  },
};

export type Desk = typeof desk;

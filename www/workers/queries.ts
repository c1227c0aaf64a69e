// The questions that a worker answers, apart from running things for the pool.

import {
  type Chart,
  type CheckResult,
  type ChoiceAnswer,
  type ChoiceQuestion,
  checkScript,
  type Examination,
  type Findings,
  type Frame,
  HistoryFile,
  type Hunt,
  type HuntReport,
  type Import,
  type Inquiry,
  type Judged,
  type Judgement,
  Lesson,
  type LessonCard,
  measuredLimit,
  type Overview,
  type Plot,
  type Print,
  type Printed,
  type Replay,
  readMeasured,
  readTrace,
  replayLive,
  type Search,
  type Snapshot,
  Study,
  Survey,
  scriptExamples,
  scriptExercises,
  scriptReference,
  type Table,
  type Topic,
  TraceFile,
  type TraceFormat,
  type Verification,
  type VerifyProgress,
  type VerifyReport,
  type VerifyRequest,
  type View,
} from "../../pkg/commitlab_wasm.js";
import type { PlacedRun } from "../runners/choice-runner.ts";
import type { View as ChartView } from "../session/choices.ts";
import type { Batch } from "../session/kept-surveys.ts";
import { rewritten, withStudy } from "../studies.ts";

/** One transaction in the history of a live run. Its experiment tells whether the worker needs Rhai. */
export interface LiveSource {
  history: File;
  experiment: string;
  transaction: number;
  isBesideSimulated: boolean;
}

/** What is replayed: an experiment's run, a live one, a lesson's, or with `faults` in JSON a try at its challenge. */
export type Source = { experiment: string } | LiveSource | { lesson: string; faults?: string[] };

/** A chart beyond the mean: for the page, as a file, and as numbers. */
export interface Detail {
  plot: Plot;
  chart: Chart;
  table: Table;
  /** How many there are at the chosen point. */
  replications: number;
}

let replay: Replay | undefined;
let hunt: Hunt | undefined;
let verification: Verification | undefined;
let inquiry: Inquiry | undefined;
let examination: Examination | undefined;
let traceFile: TraceFile | undefined;
let historyFile: HistoryFile | undefined;
/** An experiment with its runs. */
let results: Study | undefined;
const surveys: Partial<Record<Topic, Survey>> = {};

/** Only workers have it, and the page's types do not know it. */
declare const FileReaderSync: new () => { readAsArrayBuffer(file: Blob): ArrayBuffer };

function bytes(file: Blob): Uint8Array {
  return new Uint8Array(new FileReaderSync().readAsArrayBuffer(file));
}

function record(source: Source): [Replay, Judged | null] {
  if ("history" in source)
    return [replayLive(bytes(source.history), source.transaction, source.isBesideSimulated), null];
  if ("experiment" in source) return [withStudy(Study.open(source.experiment), (study) => study.replay()), null];
  const { faults } = source;
  return withStudy(new Lesson(source.lesson), (lesson) => [
    faults ? lesson.attempt(`[${faults.join(",")}]`) : lesson.replay(),
    lesson.judged(),
  ]);
}

function openedResults(): Study {
  if (!results) throw new Error("the results could not be opened");
  return results;
}

function openedInquiry(): Inquiry {
  if (!inquiry) throw new Error("no question has been asked");
  return inquiry;
}

function openedVerification(): Verification {
  if (!verification) throw new Error("no verification has been planned");
  return verification;
}

function addBatch(topic: Topic, { experiment, runs }: Batch): void {
  for (const [number, run] of runs) surveys[topic]?.add(experiment, number, run);
}

/** Which of the Overview's fronts to draw: in which contest and world, and of which two metrics. */
export interface FrontChoice {
  isEqual: boolean;
  world: number;
  x: string;
  y: string;
}

/** What Write offers beside the editor. */
export interface ScriptLibrary {
  reference: ReturnType<typeof scriptReference>;
  examples: ReturnType<typeof scriptExamples>;
  exercises: ReturnType<typeof scriptExercises>;
}

export const queries = {
  /** With a width, the diagram is fitted to it. */
  replay(source: Source, width: number | undefined): { overview: Overview; judged: Judged | null } {
    replay?.free();
    replay = undefined;
    const [recorded, judged] = record(source);
    replay = recorded;
    if (width !== undefined) replay.fit(width);
    return { overview: replay.overview(), judged };
  },
  fit(width: number): Overview | undefined {
    replay?.fit(width);
    return replay?.overview();
  },
  lessonCard: (text: string): LessonCard => withStudy(new Lesson(text), (lesson) => lesson.card()),
  packLesson: (text: string): string => Lesson.pack(text),
  unpackLesson: (payload: string): string => Lesson.unpack(payload),
  look(view: View | undefined, y: number, panel: number, node: string): { frame?: Frame; snapshot?: Snapshot } {
    return { frame: view && replay?.frame(view), snapshot: replay?.snapshot(y, panel, node) };
  },
  trace(experiment: string, format: TraceFormat): { text: string; warnings: string[] } {
    return withStudy(Study.open(experiment), (study) => study.trace(format));
  },
  /** With no file, it reads the last one again. */
  preview(table: string, file?: File): Import | undefined {
    if (file) traceFile = new TraceFile(file.name, bytes(file));
    return traceFile?.preview(table);
  },
  packed: (): Uint8Array | undefined => traceFile?.packed(),
  readTrace(experiment: string, file: File, takesAny: boolean): [Uint8Array, string, string[]] {
    return readTrace(experiment, bytes(file), takesAny);
  },
  /** Of a file that is over the limit, it reads just enough for that to be refused. */
  readMeasured(name: string, table: string, file: File): string[] {
    return readMeasured(name, table, bytes(file.slice(0, measuredLimit() + 1)));
  },
  /** The history of a live run comes with its experiment. */
  judgeHistory(file: File): { judgement: Judgement; experiment: string | undefined } {
    historyFile = new HistoryFile(bytes(file));
    return { judgement: historyFile.judgement(), experiment: historyFile.experiment() };
  },
  drawHistory: (offender: number): string => historyFile?.draw(offender) ?? "",
  /** Answers with the number of trials. */
  planHunt(experiment: string, search: Partial<Search>): number {
    hunt?.free();
    hunt = undefined;
    hunt = withStudy(Study.open(experiment), (study) => study.hunt(search));
    return hunt.trials;
  },
  reportHunt(caught: number | undefined, runs: number): HuntReport | undefined {
    return hunt?.report(caught, runs);
  },
  /** A worker does only one, so there is no earlier one to free. */
  planVerification(experiment: string, request: Partial<VerifyRequest>): void {
    verification = withStudy(Study.open(experiment), (study) => study.verify(request));
  },
  /** Explores for about so many milliseconds. */
  advanceVerification(milliseconds: number): VerifyProgress {
    const end = performance.now() + milliseconds;
    let progress = openedVerification().advance();
    while (!progress.done && performance.now() < end) progress = openedVerification().advance();
    return progress;
  },
  reportVerification: (): VerifyReport => openedVerification().report(),
  scriptLibrary: (): ScriptLibrary => ({
    reference: scriptReference(),
    examples: scriptExamples(),
    exercises: scriptExercises(),
  }),
  checkScript,
  experimentFor: (name: string, script: string): string =>
    withStudy(Study.forScript(name, script), (study) => study.shortToml()),
  oneTransaction: (experiment: string, label: string): string =>
    rewritten(experiment, [(study) => study.oneTransaction(label)]),
  /** Answers with the titles of the checks. */
  planExamination(experiment: string, label: string): string[] {
    examination?.free();
    examination = undefined;
    examination = withStudy(Study.open(experiment), (study) => study.examine(label));
    return examination.checks();
  },
  runCheck(index: number): CheckResult {
    if (!examination) throw new Error("no test has been planned");
    return examination.run(index);
  },
  /** Whether the protocol commits when nothing goes wrong. */
  runCalmCheck: (experiment: string, label: string): CheckResult =>
    withStudy(Study.open(experiment), (study) => withStudy(study.examine(label), (own) => own.runCalm())),
  /** Takes in the runs that were kept, and answers with each experiment and the runs that are still wanted of it. */
  planSurvey(topic: Topic, kept: Batch[]): [string, number[]][] {
    surveys[topic] ??= new Survey(topic);
    for (const batch of kept) {
      try {
        addBatch(topic, batch);
      } catch (error) {
        // Runs that have been damaged in storage are made again.
        if (error instanceof WebAssembly.RuntimeError) throw error;
      }
    }
    return surveys[topic].wanted();
  },
  askForMargins: (id: string): void => surveys.papers?.askForMargins(id),
  addToSurvey(
    topic: Topic,
    batch: Batch | undefined,
    width: number,
  ): { findings: Findings; plots: Plot[][] } | undefined {
    if (batch) addBatch(topic, batch);
    const survey = surveys[topic];
    return survey && { findings: survey.findings(""), plots: survey.plots(width) };
  },
  /** Answers with its warnings. */
  inquire(experiment: string, question: ChoiceQuestion): string[] {
    inquiry?.free();
    inquiry = undefined;
    inquiry = withStudy(Study.open(experiment), (study) => study.inquire(question));
    return inquiry.warnings();
  },
  /** Takes in a round's runs, and answers with the next round. */
  addToInquiry(runs: PlacedRun[]): [string, number[]][] {
    for (const run of runs) openedInquiry().add(...run);
    return openedInquiry().wanted();
  },
  answer: (): { answer: ChoiceAnswer; figure: string } => ({
    answer: openedInquiry().answer(),
    figure: openedInquiry().figure(),
  }),
  openResults(experiment: string, runs: [number, unknown][]): void {
    results?.free();
    results = undefined;
    results = Study.open(experiment);
    for (const [number, run] of runs) results.add(number, run);
  },
  drawDetail(name: string, view: Partial<ChartView>, width: number): Detail {
    const study = openedResults();
    for (const [key, value] of Object.entries(view)) study.setView(key, JSON.stringify(value));
    const plot = study.detailPlot(name, width);
    return { plot, chart: study.chart(name), table: study.table(name), replications: study.replicationsAtPoint() };
  },
  replicationsCsv: (): Blob => new Blob([openedResults().replicationsCsv()]),
  transactionsCsv: (part: number): Blob => new Blob([openedResults().transactionsCsv(part) ?? ""]),
  print: (metric: string, print: Partial<Print>): Printed | undefined => results?.print(metric, print),
  drawFront({ isEqual, world, x, y }: FrontChoice, width: number): [Plot, Chart] | undefined {
    return surveys.overview?.front(isEqual, world, x, y, width);
  },
  printOverview(world: number, cost: string, print: Partial<Print>): Printed | undefined {
    return surveys.overview?.print(world, cost, print) ?? undefined;
  },
};

export type Queries = typeof queries;

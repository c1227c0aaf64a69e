// What the reader asks of Verify. Break and Write share one set of answers.

import type { FaultBudget, VerifyRequest } from "../../pkg/commitlab_wasm.js";

export interface VerifySettings {
  faults: FaultBudget;
  time: VerifyRequest["time"];
  stuck: boolean;
  /** These are as they were chosen or typed. An empty one is left to the simulator. */
  participants: string;
  mobiles: string;
  transactions: string;
  retries: string;
  mostStates: string;
}

export const verifySettings: VerifySettings = {
  faults: { drop: 1, duplicate: 1, crash: 1, lose: 0, disconnect: 0 },
  time: "early",
  stuck: false,
  participants: "",
  mobiles: "",
  transactions: "",
  retries: "",
  mostStates: "",
};

const LARGEST = 999_999_999;

function chosenNumber(chosen: string): number | null {
  return chosen === "" ? null : Number(chosen);
}

/** Commas or spaces may stand between its thousands. */
function mostStates(typed: string): number {
  const digits = typed.trim().replace(/[,\s_](?=\d{3}(?!\d))/g, "");
  const number = Number(digits);
  if (/^\d+$/.test(digits) && number >= 1 && number <= LARGEST) return number;
  throw new Error(`“Most states” is “${typed}”; enter a whole number from 1 to 999,999,999, or leave it empty`);
}

/** It throws if what was typed cannot be read. */
export function requestOf(protocol: string, settings: VerifySettings): Partial<VerifyRequest> {
  const request: Partial<VerifyRequest> = {
    protocol,
    faults: { ...settings.faults },
    time: settings.time,
    stuck: settings.stuck,
    participants: chosenNumber(settings.participants),
    mobiles: chosenNumber(settings.mobiles),
    transactions: chosenNumber(settings.transactions),
    retries: chosenNumber(settings.retries),
  };
  if (settings.mostStates.trim() !== "") request.max_states = mostStates(settings.mostStates);
  return request;
}

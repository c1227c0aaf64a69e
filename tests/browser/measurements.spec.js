// The reader of measurements, which needs no page.

import { expect, test } from "@playwright/test";
import { readMeasurements } from "../../www/measurements/read.ts";

const TARGET = {
  metric: { names: ["Blocking time", "blocking_time"], quantity: "seconds" },
  unit: "seconds",
  settings: [{ names: ["Disconnection", "connectivity.disconnection"], quantity: "share" }],
  allMetrics: ["blocking_time", "commit_rate"],
};
const HEAD = "Protocol,Disconnection,Blocking time";

function read(text, target = TARGET) {
  return readMeasurements(text, target).points.map(({ series, settings, mean }) => `${series} ${settings} ${mean}`);
}

test("measurements are the same however they were saved", () => {
  for (const text of [
    `${HEAD}\nLab,0.1,1.5\nLab,0.25,1200`,
    `Trial 3\r\n\r\n${HEAD},\r\nLab,10%,1.5 s,\r\n,,,\r\nLab , 25 %,20 min,\r\n`,
    "sep=;\nprotocol;disconnection;blocking_time\nLab;0,1;1,5\nLab;0,25;1.200",
    "PROTOCOL\tDisconnection (%)\tBlocking time [ms]\rLab\t10\t1 500\rLab\t25\t1.2E+06",
    'name,disconnection_pct,blocking_time_s\n# a note\n"Lab",10,"1.5"\nLab,25,"1,200"\nLab,50,n/a',
    "Disconnection,Lab,n\n0.1,1.5,3\n0.25,1200,3",
    "protocol,connectivity.disconnection,metric,mean,ci_low,ci_high,n\nLab,0.1,blocking_time,1.5,1,2,5\n" +
      "Lab,0.1,commit_rate,1,1,1,5\nLab,0.25,blocking_time,1200,,,1",
  ]) {
    expect(read(text), text).toEqual(["Lab 0.1 1.5", "Lab 0.25 1200"]);
  }
  expect(read("Protocol,Blocking time\n2PC,3", { ...TARGET, settings: [] })).toEqual(["2PC  3"]);
});

test("measurements that are unclear or wrong are refused, with the cause", () => {
  for (const [text, cause] of [
    ["", "the file is empty"],
    ["0.1,1.5\n0.2,2", "no row has the headings that this chart needs: “Disconnection” and “Blocking time”"],
    ["Disconnection,commit_rate\n0.1,1", "no column is headed “Blocking time” or “mean”"],
    [`${HEAD},blocking_time\nLab,0.1,1,2`, "mean the same here"],
    [`${HEAD}\nLab,10,1`, "row 2: “10” under “Disconnection” is over 1. If it is in per cent"],
    [`${HEAD}\nLab,10%,1\nLab,0.5,1`, "row 3: “0.5” has no unit"],
    [`${HEAD}\nLab,0,1,1,5`, "row 2: it has more cells than the header"],
    [`${HEAD}\nLab,0.1`, "row 2: it has fewer cells"],
    ["Disconnection;Blocking time\n10%;1,200", "row 2: “1,200” could be 1200 or 1.2"],
    [`${HEAD}\nLab,0.1,2 weeks`, "the unit “weeks” does not suit this chart"],
    [`${HEAD}\nLab,0.1,1:30`, "is not a number"],
    [`${HEAD}\nLab,0.1,2\nTotal,0.1,2`, "row 3: “Total” seems to sum up the others"],
    [`${HEAD}\nLab,0.1,-2`, "is out of range"],
    [`${HEAD}\n"Lab,0.1,2`, "row 2: a quotation mark"],
    [`${HEAD},low,high\nLab,0.1,5,1,2`, "the interval from 1 to 2 does not hold 5"],
    [`${HEAD}${"\nLab,0.1,2".repeat(2001)}`, "it has 2001 points, and a chart takes 2000"],
  ]) {
    expect(() => read(text), text.slice(0, 80)).toThrow(cause);
  }
});

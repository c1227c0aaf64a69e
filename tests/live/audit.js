// An oracle for the history of a live run under strict atomicity. It shares nothing with the checker.

const nameOf = ({ transaction, attempt, from, to, kind, occurrence }) =>
  `${kind} #${occurrence} of ${transaction}.${attempt} from ${from.node} to ${to.node}`;

/** Time never goes back, each message is sent before it ends, and a node that is down does nothing. */
export function disorder(history) {
  const problems = [];
  const sent = new Set();
  const down = new Set();
  let time = 0;
  for (const event of history.slice(1)) {
    if (event.time_us < time) problems.push(`line ${event.seq} goes back in time`);
    time = event.time_us;
    if (event.event === "send") sent.add(nameOf(event));
    if (["deliver", "drop"].includes(event.event) && !sent.has(nameOf(event))) {
      problems.push(`${nameOf(event)} ends before it is sent`);
    }
    if (event.event === "crash") down.add(event.node);
    if (event.event === "recover") down.delete(event.node);
    const actor = { send: event.from, deliver: event.to, vote: event, decide: event, "local-commit": event };
    if (down.has(actor[event.event]?.node)) problems.push(`line ${event.seq} is at a node that is down`);
  }
  return problems;
}

/** The totals that the databases should have go by the submissions and the decisions alone. */
export function audit(history) {
  const problems = disorder(history);
  const of = (kind) => history.filter(({ event }) => event === kind);
  const attemptOf = ({ transaction, attempt }) => `${transaction}.${attempt}`;

  const outcomes = new Map();
  for (const decision of of("decide")) {
    const first = outcomes.get(attemptOf(decision)) ?? decision.outcome;
    if (first !== decision.outcome) problems.push(`${attemptOf(decision)} both commits and aborts`);
    outcomes.set(attemptOf(decision), first);
  }

  const owed = new Map();
  const add = (place, amount) => owed.set(place, (owed.get(place) ?? 0) + amount);
  for (const submission of of("submit").filter((own) => outcomes.get(attemptOf(own)) === "commit")) {
    for (const { node, operations } of submission.fragments) {
      for (const { item, delta = 0 } of operations) add(`item ${item} at ${node}`, delta);
    }
  }
  for (const { node, item, value } of of("final-value")) add(`item ${item} at ${node}`, 100 - value);
  for (const [place, amount] of owed) if (amount !== 0) problems.push(`${place} is off by ${-amount}`);

  const prepared = new Set();
  for (const event of history) {
    const work = `${attemptOf(event)} at ${event.node}`;
    if (event.event === "prepare") prepared.add(work);
    if (["local-commit", "rollback"].includes(event.event)) prepared.delete(work);
  }
  return [...problems, ...[...prepared].map((work) => `${work} is left prepared`)];
}

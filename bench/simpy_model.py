"""The messages of bench-2pc in SimPy. Prints the transactions, the messages and the seconds that they took."""

import random
import sys
import time
from collections.abc import Generator

import simpy

Range = tuple[float, float]
Steps = Generator[simpy.Event, object, None]

# Each participant's link delay and execution time.
PARTICIPANTS: list[tuple[Range, Range]] = [((0.2, 0.4), (0.3, 0.4))] * 3 + [((0.01, 0.03), (0.1, 0.3))] * 2
IN_FLIGHT = 100


class Model:
    def __init__(self, transactions: int) -> None:
        self.env = simpy.Environment()
        self.draw = random.Random(1).uniform
        self.left = transactions
        self.messages = 0

    def send(self, link: Range, inbox: simpy.Store) -> None:
        self.messages += 1
        # SimPy ignores what a callback returns, and a wrapper would slow the model.
        self.env.timeout(self.draw(*link)).callbacks.append(inbox.put)  # type: ignore[arg-type]

    def participant(self, link: Range, execution: Range, inbox: simpy.Store, coordinator: simpy.Store) -> Steps:
        yield inbox.get()
        yield self.env.timeout(self.draw(*execution))
        self.send(link, coordinator)
        for _prepare_or_decision in range(2):
            yield inbox.get()
            self.send(link, coordinator)

    def coordinator(self) -> Steps:
        while self.left > 0:
            self.left -= 1
            answers = simpy.Store(self.env)
            inboxes = [simpy.Store(self.env) for _ in PARTICIPANTS]
            for (link, execution), inbox in zip(PARTICIPANTS, inboxes, strict=True):
                self.env.process(self.participant(link, execution, inbox, answers))
            for _fragment_prepare_or_decision in range(3):
                for (link, _), inbox in zip(PARTICIPANTS, inboxes, strict=True):
                    self.send(link, inbox)
                for _ in PARTICIPANTS:
                    yield answers.get()


def main() -> None:
    transactions = int(sys.argv[1])
    model, started = Model(transactions), time.perf_counter()
    for _ in range(IN_FLIGHT):
        model.env.process(model.coordinator())
    model.env.run()
    print(transactions, model.messages, time.perf_counter() - started)


if __name__ == "__main__":
    main()

"""The barest aggregate for `eventsourcing`, which must be able to import it by name."""

from eventsourcing.domain import Aggregate, event


class Fund(Aggregate):
    def __init__(self):
        self.paid = 0

    @event("Paid")
    def pay(self, amount):
        self.paid += amount

"""Rolling stations that take up every sequence at once, unless a test holds them back."""

from pileon_contracts import SequenceIssued, SequenceWithdrawn
from pileon_contracts.station import PickingStation
from tests.ledger.harness import SITE, Harness


class Floor(Harness):
    def __init__(self, **settings):
        super().__init__(searching=True, **settings)
        self.stations, self.deaf, self._heard = {}, False, 0

    def roll(self, name="s1", bins=2, trip_seconds=10, **fields):
        self.stations.setdefault(name, PickingStation(SITE, name))
        self.open(name, bins, **({"planning": "rolling"} | fields), trip_seconds=trip_seconds)

    def run(self, seconds=0.0):
        super().run(seconds)
        while not self.deaf and self._heard < len(self.published):
            data, self._heard = self.published[self._heard], self._heard + 1
            if isinstance(data, SequenceIssued | SequenceWithdrawn):
                if accepted := self.stations[data.station_id].receive(data):
                    self.send(accepted)
                super().run()

    def wait(self, seconds):
        for _ in range(seconds):
            self.run(1)

    def visit(self, name="s1"):
        """Returns the orders that it picked for; none if no rack is called."""
        station = self.stations[name]
        done = next(station.called(), None) and station.make_visit()
        if done:
            self.send(done)
        self.run()
        return {pick.order_id for pick in done.picks} if done else set()

    def ahead(self, name="s1"):
        return [(visit.rack_id, visit.call) for visit in self.stations[name].upcoming()]

    def orders_of(self, position, name="s1"):
        visit = list(self.stations[name].upcoming())[position]
        return {step.order_id for step in visit.instructions if step.picks}

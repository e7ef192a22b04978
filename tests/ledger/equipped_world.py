"""The changing warehouse, with stations that differ in their skills and their totes."""

from collections import Counter, defaultdict
from dataclasses import replace

from pileon_contracts import AssignmentIssued, OrderAmended, OrderPlaced, StationOpened
from tests.ledger.changing_world import ChangingWorld, units

SIZES = {"A": (1, 0.5), "B": (2, None), "C": (None, 1.5), "D": (None, None), "E": (4.5, 1)}
"""The litres and kilograms of one unit."""
SKILLS = [(), (), ("cold",), ("cold", "glass")]
TOTES = [(None, None), (4, 3), (4, 3), (6, None), (None, 2)]


class EquippedWorld(ChangingWorld):
    def __init__(self, seed, **settings):
        self.needs_skills, self.equipment, self.limits = {}, {}, {}
        self.opened_at = defaultdict(float)
        self.totes = defaultdict(lambda: defaultdict(Counter))
        """By order and tote, the units that are in it."""
        super().__init__(seed, **settings)

    def actions(self):
        return super().actions() | {self.amend_skills: 0.5}

    def open(self, name=None, **fields):
        litres, kg = self.random.choice(TOTES)
        super().open(
            name, skills=self.random.choice(SKILLS), tote_litres=litres, tote_kg=kg, **fields
        )

    def amend_skills(self):
        self._change(OrderAmended, needs_skills=self.random.choice([None, *SKILLS]))

    def post(self, kind, **fields):
        if kind is OrderPlaced:
            skills = self.random.choice([(), (), *SKILLS])
            fields["needs_skills"] = self.needs_skills[fields["order_id"]] = skills
        if "lines" in fields:
            fields["lines"] = tuple(map(sized, fields["lines"]))
        super().post(kind, **fields)

    def _send(self, data, time, event_id):
        if isinstance(data, StationOpened) and time >= self.opened_at[data.station_id]:
            self.equipment[data.station_id], self.opened_at[data.station_id] = data, time
        super()._send(data, time, event_id)

    def _make_visit(self, name, take):
        """Now and then the picker finds a tote full, and puts an order's last pick in the next."""
        station = self.stations[name]
        if (self.heeds_calls[name] and not next(station.called(), None)) or station.waiting:
            return None
        if (visit := next(station.upcoming(), None)) is None:
            return None
        rehearsal = type(station).restore(station.save())
        picks = list(rehearsal.make_visit(take).picks)
        if picks and picks[-1].tote and self.random.random() < 0.15:
            picks[-1] = replace(picks[-1], tote=picks[-1].tote + 1, tote_id=f"{visit.visit_id}!")
        station.start_visit()
        done = station.finish_visit(picks)
        self._fill_totes(picks, *self.limits[done.assignment_id, done.revision])
        return done

    def _fill_totes(self, picks, litres, kg):
        for pick in (pick for pick in picks if pick.quantity):
            assert bool(pick.tote) == bool(litres or kg)
            tote = self.totes[pick.order_id][pick.tote]
            tote[pick.sku] += pick.quantity
            for measure, limit in enumerate((litres, kg)):
                load = sum(count * (SIZES[sku][measure] or 0) for sku, count in tote.items())
                assert not limit or load <= limit, "a tote is filled past its limit"

    def suits(self, station, order_id):
        terms = self.terms[order_id]
        skills = (
            terms["needs_skills"][1] if "needs_skills" in terms else self.needs_skills[order_id]
        )
        limits = station.tote_litres, station.tote_kg
        sizes = (
            pair for sku in self.lines(order_id) for pair in zip(SIZES[sku], limits, strict=True)
        )
        return (
            set(skills or ()) <= set(station.skills)
            and self.term(order_id, "station_id") in (None, station.station_id)
            and all(size <= limit for size, limit in sizes if size and limit)
        )

    def _check_revision(self, data):
        super()._check_revision(data)
        if isinstance(data, AssignmentIssued):
            self.limits[data.assignment_id, data.revision] = data.tote_litres, data.tote_kg
            station = self.equipment[data.station_id]
            assert all(self.suits(station, order.order_id) for order in data.orders)

    def assert_picked_as_it_says(self, order_id):
        super().assert_picked_as_it_says(order_id)
        status, totes = self.h.statuses[order_id], self.totes[order_id]
        assert bool(status.totes) == any(totes)
        if status.totes:
            lines = [line for tote in status.totes for line in tote.lines]
            assert units(lines) + units(status.short) == self.lines(order_id)
            for tote in status.totes:
                assert units(tote.lines) <= totes.get(tote.tote, totes.get(None))


def sized(line):
    return replace(line, unit_litres=SIZES[line.sku][0], unit_kg=SIZES[line.sku][1])

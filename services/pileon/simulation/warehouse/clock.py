"""The shift's time, which jumps from one event to the next."""

from collections.abc import Callable

from pileon.simulation.agenda import Agenda


class Clock:
    def __init__(self) -> None:
        self.now = 0.0
        self.agenda = Agenda[Callable[[], None]]()

    def after(self, seconds: float, action: Callable[[], None] = lambda: None) -> None:
        """With no action, the stations only look at their work again."""
        self.agenda.add(self.now + seconds, action)

    def move_to(self, moment: float) -> bool:
        """Go to a time no later than the agenda's next. Returns whether anything happened."""
        self.now = moment
        happened = self.agenda.next_moment <= moment
        for action in self.agenda.take_due(moment):
            action()
        return happened

from dataclasses import replace

import pytest

from pileon.model import InputError, Order, Problem, Rack, Station
from pileon.streaming.admin.publish_problem import messages_of
from pileon_contracts import Line, Stock, parse

PROBLEM = Problem(
    orders=(Order("o1", (Line("A", 1),)),),
    racks=(Rack("r1", (Stock("A", 3),)),),
    stations=(Station("s1", 2),),
)


def ids(problem, site="main"):
    return {parse(message.value).id for part in messages_of(problem, site) for message in part}


def test_only_the_same_problem_for_the_same_site_is_a_repeat():
    more = replace(PROBLEM, orders=(*PROBLEM.orders, Order("o2", (Line("A", 1),))))
    assert len(ids(PROBLEM)) == 3
    assert ids(PROBLEM) == ids(PROBLEM)
    assert not ids(PROBLEM) & (ids(more) | ids(PROBLEM, "other"))


def test_what_intake_would_refuse_is_refused_before_anything_is_sent():
    crowded = Rack("r1", tuple(Stock(f"{number:0200}", 1) for number in range(5_000)))
    with pytest.raises(InputError, match="rack 'r1'"):
        messages_of(replace(PROBLEM, racks=(crowded,)), "main")

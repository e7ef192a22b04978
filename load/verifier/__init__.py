"""Judges a finished run from its public topics. It knows the contracts and nothing of `pileon`.

It orders events by their `time`, so services and stations must share a clock. Each rack must be
counted once, at the start, and no station may be vacated or change its planning. One that does not
say that it rolls is taken to work in waves.
"""

from collections import Counter
from collections.abc import Iterable

from load.verifier import bins, equipment, outcomes, promises, revisions, rolling, totals
from load.verifier.findings import Breach, Finding
from load.verifier.history import sites_of
from load.verifier.reading import Written, read_topics
from pileon_contracts import Topic, parse

__all__ = ["Breach", "Finding", "Written", "count_work", "read_topics", "verify"]


def verify(records: Iterable[Written]) -> list[Finding]:
    """All that is wrong. The records of one key must come in the order in which they were read."""
    findings, events = [], []
    for record in records:
        if record.topic is Topic.DEAD_LETTERS:
            findings.append(Finding(Breach.DEAD_LETTER, repr(record.value)[:300]))
        else:
            events.append(parse(record.value))
    for site_id, site in sites_of(events).items():
        findings += (Finding(kind, f"{site_id}: {text}") for kind, text in site.guided_findings)
        for module in (revisions, promises, bins, rolling, equipment, outcomes):
            findings += (Finding(kind, f"{site_id}: {text}") for kind, text in module.check(site))
    return findings


def count_work(records: Iterable[Written]) -> Counter[str]:
    """The confirmed visits, the picked units, and the picked and late orders of all sites."""
    events = (parse(record.value) for record in records if record.topic is not Topic.DEAD_LETTERS)
    return sum(map(totals.count, sites_of(events).values()), Counter())

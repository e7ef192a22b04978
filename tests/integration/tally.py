"""A processor small enough that any lost or repeated record shows, and that fails on request.

It counts the records of each key, and answers each with `key count value`.
"""

from pileon.processors.protocol import Job, Message, Output
from pileon.streaming.runtime.role import Role
from pileon_contracts import Topic


class Tally:
    def __init__(self, on_record):
        self.counts, self.jobs, self.spoilt = {}, [], False
        self.output = Output()
        self._on_record = on_record

    def restore(self, key, value):
        self.counts[key] = int(value or 0)

    def preview(self, records):
        pass

    def handle(self, record, now):
        self.counts[record.key] = count = self.counts.get(record.key, 0) + 1
        self.store(record.key, b"%d" % count)
        self.say(b"%s %d %s" % (record.key, count, record.value))
        self._on_record(self, record)

    def store(self, key, value):
        self.output.messages.append(Message(Topic.SITE_STATE, key, value))

    def say(self, text):
        self.output.messages.append(Message(Topic.ORDER_STATUS, b"all", text))

    def start_job(self, solve, fallback=lambda: b"fallback", finish=None):
        finish = finish or (lambda result, now: self.say(result or b"nothing"))
        self.jobs.append(
            Job(
                stage="allocation",
                site_id="a",
                time_limit=0,
                solve=solve,
                fallback=fallback,
                finish=finish,
            )
        )

    def tick(self, now):
        if self.spoilt:
            raise RuntimeError("spoilt")
        jobs, self.jobs = self.jobs, []
        return jobs

    def settled(self):
        return True

    def drain(self):
        output, self.output = self.output, Output()
        return output

    def site_ids(self):
        return []


def tally(on_record=lambda processor, record: None):
    return Role(
        name="tally",
        make=lambda: Tally(on_record),
        inputs=(Topic.ORDERS,),
        outputs=(Topic.SITE_STATE, Topic.ORDER_STATUS, Topic.DEAD_LETTERS),
        batch_limit=1000,
    )


def inputs(*values, key=b"a"):
    return [Message(Topic.ORDERS, key, value) for value in values]


async def answers(deployment, count):
    return [record.value for record in await deployment.read(Topic.ORDER_STATUS, count)]

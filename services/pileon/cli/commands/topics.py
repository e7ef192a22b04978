import click

from pileon.cli.options import kafka
from pileon.cli.output.terminal import show


@click.group("topics")
def command() -> None:
    """Create or verify the Kafka topics."""


@command.command()
@kafka.kafka_option
@click.option(
    "--partitions",
    type=click.IntRange(1, 1000),
    help="Partitions of each topic, and so the most replicas of a service that get work. "
    "It cannot be changed later.  [default: 4]",
)
@click.option(
    "--replication-factor",
    type=click.IntRange(1, 100),
    help="Copies of each partition.  [default: the broker's]",
)
@click.option(
    "--mismatch-status",
    type=click.IntRange(1, 125),
    default=1,
    show_default=True,
    help="The exit status for a topic that is unfit or differs, to tell it from an absent broker.",
)
def create(
    servers: str | None,
    partitions: int | None,
    replication_factor: int | None,
    mismatch_status: int,
) -> None:
    """Create the topics that are missing and verify the rest. Safe to repeat.

    An existing topic is never changed. The command fails if one is unfit, or differs from a flag
    that is given.
    """
    from pileon.streaming.kafka.topics import create_topics, differences, faults_of

    connection = kafka.connection_to(servers)
    layout, created = kafka.run(create_topics(connection, partitions, replication_factor))
    width = max(len(connection.topic_name(topic)) for topic in layout)
    for topic, facts in layout.items():
        verdict = "created" if topic in created else "exists"
        show(
            f"{connection.topic_name(topic):{width}}  {verdict:7}"
            f"  partitions={facts.partitions} replicas={facts.replicas}"
            f" cleanup.policy={facts.cleanup_policy}"
        )
    faults = faults_of(layout, connection)
    faults += differences(layout, connection, partitions, replication_factor)
    if faults:
        mismatch = click.ClickException("\n".join(faults))
        mismatch.show()
        raise click.exceptions.Exit(mismatch_status)

import click


@click.command("serve")
@click.argument("service", type=click.Choice(["allocation", "sequencing", "gateway"]))
def command(service: str) -> None:
    """Run a service until SIGTERM or Ctrl-C.

    Settings are PILEON_* environment variables, such as PILEON_KAFKA_BOOTSTRAP_SERVERS,
    PILEON_TOPIC_PREFIX and PILEON_HTTP_PORT. A service waits for its broker and its topics.
    """
    from pileon.streaming.main import serve

    serve(service)

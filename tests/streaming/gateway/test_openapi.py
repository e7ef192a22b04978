"""Set PILEON_TEST_EXAMPLES to send each route more requests than the suite has time for."""

import os
from dataclasses import replace

import pytest
import schemathesis
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from schemathesis import GenerationMode
from schemathesis.specs.openapi.checks import positive_data_acceptance

from contracts.generate import HERE
from tests.streaming.gateway.sandboxes import SHORT_WAITS, one_order, running_sandbox

SCHEMA = schemathesis.openapi.from_path(HERE / "openapi.json")
# Every request has the token. test_access.py sends those that lack it.
SCHEMA.config.generation.update(with_security_parameters=False)
OPERATIONS = [found.ok() for found in SCHEMA.get_all_operations()]
TOKEN = {"Authorization": "Bearer secret"}
KNOWN_IDS = {"site_id": "berlin", "station_id": "s1", "order_id": "o1"}


@pytest.fixture(scope="module")
def gateway(tmp_path_factory):
    (tokens := tmp_path_factory.mktemp("gateway") / "tokens").write_text("secret *\n")
    waits = replace(SHORT_WAITS, for_newer_task=0.01)
    with running_sandbox(waits=waits, gateway_tokens_file=tokens) as client:
        client.headers.update(TOKEN)
        client.tell(*one_order())
        client.next_rack()
        yield client
    assert not [line for line in client.said if "internal_error" in line]


@pytest.mark.parametrize("mode", GenerationMode)
@pytest.mark.parametrize("operation", OPERATIONS, ids=lambda it: it.definition.raw["operationId"])
def test_no_request_gets_a_500_or_an_answer_that_breaks_the_openapi_file(gateway, operation, mode):
    known = {it.name: KNOWN_IDS[it.name] for it in operation.path_parameters}
    cases = operation.as_strategy(generation_mode=mode)
    if mode is GenerationMode.POSITIVE or operation.body or operation.query:
        cases |= operation.as_strategy(generation_mode=mode, path_parameters=known)

    @given(st.data())
    @settings(
        max_examples=int(os.environ.get("PILEON_TEST_EXAMPLES", 10)),
        derandomize=True,
        deadline=None,
        suppress_health_check=list(HealthCheck),
    )
    def send(data):
        # A schema cannot state every rule, such as that a minimum must not be above its maximum.
        data.draw(cases).call_and_validate(
            str(gateway.base_url), headers=TOKEN, excluded_checks=[positive_data_acceptance]
        )

    send()

import json

import jsonschema
import pytest
import yaml

from contracts.generate import HERE, generated
from pileon.processors import records
from pileon_contracts import KINDS, MAX_EVENT_BYTES, codec, parse, shapes
from tests.contracts.bad_records import BAD_RECORDS

MANUAL = (HERE.parent / "docs" / "events.md").read_text(encoding="utf-8")


def schema_of(event_type):
    return json.loads((HERE / "schemas" / f"{event_type}.json").read_bytes())


def test_the_generated_files_are_current():
    paths = [*HERE.glob("*api.*"), *HERE.glob("schemas/*"), *HERE.glob("examples/*")]
    committed = {path: path.read_text(encoding="utf-8") for path in paths}
    assert committed == generated(), "run: python contracts/generate.py"


@pytest.mark.parametrize("kind", KINDS)
def test_each_event_has_an_example_that_its_schema_and_the_parser_accept(kind):
    example = (HERE / "examples" / f"{kind.event_type}.json").read_bytes()
    jsonschema.validate(json.loads(example), schema_of(kind.event_type))
    assert type(parse(example).data) is kind
    assert f"`{kind.event_type.removeprefix('pileon.').removesuffix('.v1')}`" in MANUAL


@pytest.mark.parametrize(
    "case", ["unknown version", "long id", "true as 1", "negative", "time as a number"]
)
def test_the_schema_refuses_what_the_parser_does(case):
    with pytest.raises(jsonschema.ValidationError):
        jsonschema.validate(json.loads(BAD_RECORDS[case][0]), schema_of("pileon.order.placed.v1"))


def test_the_asyncapi_document_has_every_event_and_dead_letter_header():
    channels = yaml.safe_load((HERE / "asyncapi.yaml").read_bytes())["channels"]
    for kind in KINDS:
        assert (HERE / channels[kind.topic]["messages"][kind.__name__]["payload"]["$ref"]).is_file()
    headers = channels["dead-letters"]["messages"]["DeadLetter"]["headers"]["properties"]
    written = {records.REASON, records.TOPIC, records.PARTITION, records.OFFSET, records.TRUNCATED}
    assert set(headers) == written | {"content-type"}


def test_the_manual_states_the_limits():
    limits = [value for name, value in vars(shapes).items() if name.startswith("MAX_")]
    for limit in (*limits, MAX_EVENT_BYTES, codec.MAX_ATTRIBUTE_LENGTH):
        assert f" {limit:,} " in MANUAL

"""Logins, and the ACLs that the docs give them."""

import re
from pathlib import Path

from aiokafka.protocol.admin import CreateAclsRequest

from load.broker import PASSWORD
from pileon.streaming.kafka.clients import open_admin

RESOURCES = {"topic": 2, "group": 3, "transactional id": 5}
OPERATIONS = {"Read": 3, "Write": 4, "Create": 5, "Describe": 8, "DescribeConfigs": 10}
LITERAL, PREFIXED, ALLOW = 3, 4, 3


def documented_acls():
    page = (Path(__file__).parents[2] / "docs" / "security.md").read_text()
    row = rf"^\| `(\w+)` \| ({'|'.join(RESOURCES)}) \| (.+?) \| (.+?) \|$"
    return [
        (user, resource, name, operation)
        for user, resource, names, operations in re.findall(row, page, re.MULTILINE)
        for name in re.findall(r"`pileon(\S+)`", names)
        for operation in operations.split(", ")
    ]


def sasl(mechanism, user="admin", password=PASSWORD):
    return {
        "kafka_security_protocol": "SASL_PLAINTEXT",
        "kafka_sasl_mechanism": mechanism,
        "kafka_sasl_username": user,
        "kafka_sasl_password": password,
    }


async def grant_documented_acls(settings, *but):
    async with open_admin(settings) as admin:
        for user, resource, name, operation in documented_acls():
            if (user, name, operation) not in but:
                await _grant(admin, settings, user, resource, name, operation)


async def grant(settings, *acl):
    async with open_admin(settings) as admin:
        await _grant(admin, settings, *acl)


async def _grant(admin, settings, user, resource, name, operation):
    request = CreateAclsRequest(
        RESOURCES[resource],
        settings.topic_prefix + name.removesuffix("*"),
        PREFIXED if name.endswith("*") else LITERAL,
        f"User:{user}",
        "*",
        OPERATIONS[operation],
        ALLOW,
    )
    response = await admin._send_request(request)
    assert response.creation_responses[0][0] == 0

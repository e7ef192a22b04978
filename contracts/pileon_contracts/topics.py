"""The topics, named without the deployment's prefix."""

from enum import StrEnum


class Topic(StrEnum):
    ORDERS = "orders"
    INVENTORY = "inventory"
    STATIONS = "stations"
    SITE_LOG = "site-log"
    SITE_STATE = "site-state"
    ASSIGNMENTS = "assignments"
    SEQUENCES = "sequences"
    TASKS = "tasks"
    ORDER_STATUS = "order-status"
    NOTICES = "notices"
    DEAD_LETTERS = "dead-letters"

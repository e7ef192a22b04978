"""A throwaway Apache Kafka broker on loopback, for tests, load drivers and trying things out."""

from load.broker.broker import ADDRESS_VARIABLE, Broker, any_broker
from load.broker.brokers import Brokers
from load.broker.configuration import PASSWORD, Listener
from load.broker.runners import BrokerError

__all__ = [
    "ADDRESS_VARIABLE",
    "PASSWORD",
    "Broker",
    "BrokerError",
    "Brokers",
    "Listener",
    "any_broker",
]

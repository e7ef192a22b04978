"""The gateway: events, guided stations' tasks and orders' statuses over HTTP."""

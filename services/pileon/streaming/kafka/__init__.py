"""Clients, connections and topics."""

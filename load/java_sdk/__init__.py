"""Events to and from the official CloudEvents SDK for Java."""

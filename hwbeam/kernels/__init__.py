"""The compiled loops of ext/, with their type stubs."""

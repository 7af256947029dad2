"""Talks to servers: the messages, the replicas, and what is done when either is lost."""

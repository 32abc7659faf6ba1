"""Sending alerts elsewhere through Apprise."""

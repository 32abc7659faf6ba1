"""Monitoring across machines, on NATS JetStream: senders, workers and the ward that watches."""

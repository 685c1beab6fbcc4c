"""Messages by webhook and email, sent from an outbox."""

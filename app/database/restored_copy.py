"""Keeps a restored copy from sending messages, since the original may still be running."""

from typing import Any

import psycopg

_TURN_OFF_CHANNELS = """
    WITH turned_off AS (
        UPDATE channels SET enabled = false, off_since_restore = now() WHERE enabled RETURNING id
    )
    INSERT INTO audit_entries (actor, request, action, subject, before, after)
    SELECT 'cutwatch:command-line', 'cutwatch restore', 'channel.update',
        'notifications/channels/' || id, '{"enabled": true}', '{"enabled": false}'
    FROM turned_off ORDER BY id
"""
# A test is sent even to a channel that is off.
_DISMISS_WAITING_TESTS = """
    UPDATE deliveries SET state = 'dismissed', next_try_at = NULL FROM messages
    WHERE messages.id = message_id AND event_type = 'channel.test' AND state = 'pending'
"""


def turn_off_channels(connection: psycopg.Connection[Any]) -> None:
    """Turns every channel off. Waiting messages are kept for when it is turned on again."""
    connection.execute(_TURN_OFF_CHANNELS)
    connection.execute(_DISMISS_WAITING_TESTS)

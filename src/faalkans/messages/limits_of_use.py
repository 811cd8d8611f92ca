"""What a reader must know before relying on the figures. Every report and export carries it."""

from faalkans.messages import Message

LIMITS_OF_USE = (
    Message("limits.purpose"),
    Message("limits.bounds"),
    Message("limits.registers"),
    Message("limits.gaping_share"),
    Message("limits.method"),
    Message("limits.tanks"),
)

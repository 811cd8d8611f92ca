"""One refresh from start to end: build the tables, pass the gate, publish, and tell the webhook."""

"""How work starts: the command line, and the Dagster job, schedule and sensor."""

# Dagster's own settings. `faalkans serve` writes the same into warehouse/dagster.
telemetry:
  enabled: false
nux:  # the newsletter dialog
  enabled: false
concurrency:
  runs:
    max_concurrent_runs: 1
run_monitoring:
  enabled: true
retention:
  sensor:
    purge_after_days:
      skipped: 1

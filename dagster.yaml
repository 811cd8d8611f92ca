# Dagster's own settings. `faalkans serve` writes the same into warehouse/dagster.
telemetry:
  enabled: false
nux:  # the newsletter dialog
  enabled: false
concurrency:
  runs:
    max_concurrent_runs: 1
run_monitoring:  # a run that dies before it has started
  enabled: true
  start_timeout_seconds: 100
  poll_interval_seconds: 10
retention:
  sensor:
    purge_after_days:
      skipped: 1
      success: 30
      failure: 30
  schedule:
    purge_after_days: 30

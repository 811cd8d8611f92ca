"""`python -m faalkans`, for a machine whose PATH lacks the command."""

from faalkans.pipelines.cli import main

main()

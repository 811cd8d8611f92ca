"""What every stage uses: findings, the workspace, its input files, checksums and the cache."""

"""From the lines of dikes and pipes to rows of the crossing register."""

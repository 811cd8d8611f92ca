"""Speed and memory against baselines, on seeded synthetic data: `python run.py benchmark`."""

"""From source rows to jobs: identity, corrections, quarantine and versions."""

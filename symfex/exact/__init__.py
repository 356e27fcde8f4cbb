"""From fitted numbers to mathematics: prune, snap, verify and prove."""

"""TransNet: a fixed tanh feature space, its shape parameter and its least-squares fit."""

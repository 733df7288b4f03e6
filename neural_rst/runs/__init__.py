"""What the Hydra entry points do, with plain arguments."""

"""The settings of a run: composing them, their types and names, and how two runs differ."""

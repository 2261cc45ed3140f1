"""`focused` for many small problems at once. A *piece* is those that share their launches."""

"""Many small problems in one launch, each with its own colonies."""

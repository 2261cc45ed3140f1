"""What runs in the worker processes: all reading of uploads, all searching and all writing of plans."""

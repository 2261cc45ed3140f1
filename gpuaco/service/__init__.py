"""`gpuaco serve`: searches over HTTP, and the planning page."""

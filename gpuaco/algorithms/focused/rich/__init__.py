"""What `focused` needs on the host for a rich problem: its arrays, its fleet and its starts."""

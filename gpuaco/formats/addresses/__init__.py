"""From an address to a position: asking the user's own geocoder, and judging what it answers."""

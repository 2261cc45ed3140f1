"""The planning page, and the requests that only it makes."""

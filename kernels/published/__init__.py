"""Kernels that the published algorithms share.

A thread builds, scores or flies one whole solution. A warp searches one, with a lane for each move.
"""

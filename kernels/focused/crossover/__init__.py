"""Edge assembly crossover for single tours, after Nagata and Kobayashi (2013).

A *ring* is a tour here: all locations in the order of their visits, with the depot anywhere.
"""

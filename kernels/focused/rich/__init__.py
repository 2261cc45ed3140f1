"""The focused colony's ant for problems with time, a mixed fleet, several depots or optional stops.

Here a route's cost depends on its order and on its vehicle, so an ant works on copies of whole routes.
"""

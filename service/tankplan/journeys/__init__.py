"""Trips that are being driven: updates in, what to do next out.

`following` puts updates in order and hands each to `advance`, which needs no planner and runs in the server.
When a solve is due, the same update is done again in a worker, where `replanning` is at hand.
"""

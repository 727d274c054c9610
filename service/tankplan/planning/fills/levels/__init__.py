"""The fill model with a node for each station and leaving level, on which charging is planned."""

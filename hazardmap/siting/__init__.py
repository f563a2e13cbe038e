"""Questions asked of many studies: where, which way round, how high a wall, and what if."""

"""Turns what users give into checked arrays. Knows nothing of servers."""

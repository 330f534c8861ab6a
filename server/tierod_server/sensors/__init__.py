"""The facts about each sensor that the core judges, and since when its verdict has held."""

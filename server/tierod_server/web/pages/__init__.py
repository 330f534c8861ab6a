"""The built-in pages. Each module or package here that has a `router` is served."""

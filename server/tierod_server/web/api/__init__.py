"""The routes under /api/v1. Each module here that has a `router` is served."""

"""What the API serves and the commands print with `--json`: one module of models for each feature.

Nothing here imports the web stack. The base of the models is `tierod.documents`.
"""

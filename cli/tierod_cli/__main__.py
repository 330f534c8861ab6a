"""`python -m tierod_cli` is `tierod`."""

from tierod_cli.main import main

if __name__ == "__main__":
    main()

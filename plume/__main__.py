"""`python -m plume` is the `plume` command."""

from plume.cli import main

if __name__ == "__main__":
    main()

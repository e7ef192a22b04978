"""`python -m pileon`."""

from pileon.cli import main

if __name__ == "__main__":
    main(prog_name="pileon")

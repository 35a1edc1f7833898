"""The entry point of `python -m hydroplan`."""

from hydroplan.cli import run

if __name__ == "__main__":
    run()

"""``python -m qudit_perfect``."""

from qudit_perfect.cli.main import main

if __name__ == "__main__":
    main()

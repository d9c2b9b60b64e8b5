"""The `trusthop` script. Its imports come late, so that an early Ctrl-C shows no traceback either."""

import sys


def main() -> None:
    try:
        from trusthop.app.cli import main as commands
    except KeyboardInterrupt:
        sys.exit("Interrupted.")
    commands.main()


if __name__ == "__main__":
    main()

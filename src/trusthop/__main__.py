"""The `trusthop` script. Its imports come late, so that an early Ctrl-C shows no traceback either."""

import os
import sys


def main() -> None:
    # Between its calls OpenBLAS would keep spinning on every core, and take them from Neo4j.
    os.environ.setdefault("OPENBLAS_THREAD_TIMEOUT", "4")
    try:
        from trusthop.app.cli import main as commands
    except KeyboardInterrupt:
        sys.exit("Interrupted.")
    commands.main()


if __name__ == "__main__":
    main()

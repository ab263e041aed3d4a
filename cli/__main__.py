"""Where `windbook` and `python -m windbook.cli` start."""

from windbook.cli.signals import interruptible


def start() -> None:
    with interruptible():  # First, since Ctrl-C may come during the imports.
        from windbook.cli.main import main

        main()


if __name__ == "__main__":
    start()

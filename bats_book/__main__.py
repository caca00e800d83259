"""``python -m bats_book`` is the ``bats-book`` command."""

from .cli import main

raise SystemExit(main())

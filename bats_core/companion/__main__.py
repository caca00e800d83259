"""``python -m bats_core.companion`` is the ``bats-book`` command."""

from .cli import main

raise SystemExit(main())

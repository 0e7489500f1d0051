"""`python -m sparsebasket` is the `sparsebasket` command."""

from sparsebasket.cli import main

raise SystemExit(main())

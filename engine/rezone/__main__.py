from rezone.cli import main

raise SystemExit(main())

from biotui.cli.main import main

raise SystemExit(main())

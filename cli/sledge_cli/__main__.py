from sledge_cli.main import main

main()

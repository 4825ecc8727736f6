from linkwatch.cli.app import main

main()

from efload.cli import main

main()

from valdata.cli import main

main()

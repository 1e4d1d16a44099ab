from msod.cli import main

main()
